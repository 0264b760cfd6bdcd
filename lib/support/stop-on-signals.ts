const stopSignals = ['SIGTERM', 'SIGINT'] as const;

// Under the 10 seconds after which Docker kills a container.
const graceMs = 8000;

/** Why a signal aborted the work. Whatever has not stopped cleanly within `graceMs` is to be cut off. */
export interface StopReason {
  graceMs: number;
}

const listeners = new Set<NodeJS.SignalsListener>();

/**
 * Lets `work` stop cleanly on SIGTERM or SIGINT. Unless someone else handles the signal, the process then ends by it
 * as it would have, and soon after the grace at the latest. A second signal ends it at once, which is safe too.
 */
export async function stoppingOnSignals<Result>(
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;
  let deadline: NodeJS.Timeout | undefined;
  const end = (): void => {
    if (received && process.listenerCount(received) === 0) process.kill(process.pid, received);
  };
  const stop = (name: NodeJS.Signals): void => {
    received = name;
    deadline ??= setTimeout(end, graceMs + 500);
    controller.abort({ graceMs } satisfies StopReason);
  };
  listeners.add(stop);
  for (const name of stopSignals) process.once(name, stop);
  try {
    return await work(outer ? AbortSignal.any([outer, controller.signal]) : controller.signal);
  } finally {
    listeners.delete(stop);
    for (const name of stopSignals) process.off(name, stop);
    clearTimeout(deadline);
    end();
  }
}

/**
 * For work that blocks the process, so that no handler could run until it is over: a signal ends the process at once.
 * That needs there to be no other handler, and the first process of a container has no such default.
 */
export async function endingAtOnceOnSignals<Result>(work: () => Promise<Result>): Promise<Result> {
  const current = stopSignals.flatMap((name) =>
    process.listeners(name).map((listener) => ({ name, listener })),
  );
  if (process.pid === 1 || !current.every(({ listener }) => listeners.has(listener))) return work();
  for (const { name, listener } of current) process.off(name, listener);
  try {
    return await work();
  } finally {
    for (const { name, listener } of current) if (listeners.has(listener)) process.once(name, listener);
  }
}
