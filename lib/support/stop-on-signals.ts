const stopSignals = ['SIGTERM', 'SIGINT'] as const;

/**
 * Lets `work` stop cleanly on SIGTERM or SIGINT. Unless someone else handles the signal, the process
 * then ends by it as it would have. A second signal ends it at once, which is safe too.
 */
export async function stoppingOnSignals<Result>(
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;
  const stop = (name: NodeJS.Signals): void => {
    received = name;
    controller.abort();
  };
  for (const name of stopSignals) process.once(name, stop);
  try {
    return await work(outer ? AbortSignal.any([outer, controller.signal]) : controller.signal);
  } finally {
    for (const name of stopSignals) process.off(name, stop);
    if (received && process.listenerCount(received) === 0) process.kill(process.pid, received);
  }
}
