import { InterruptedError } from '../../migrations/errors.js';
import { stoppingOnSignals } from '../../support/stop-on-signals.js';

const graceMs = 10_000;

/**
 * Runs `work`, and then `cleanUp` whatever happens. On a signal, or an exception that escapes a script, it does
 * not wait for `work`: a script or a statement may never end, and cleaning up cuts its connection anyway.
 */
export function untilStopped<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
  cleanUp: () => Promise<void>,
): Promise<Result> {
  return stoppingOnSignals(undefined, async (signal) => {
    let stop: (error: unknown) => void = () => undefined;
    const stopped = new Promise<never>((_, reject) => (stop = reject));
    // Under npm, one Ctrl-C arrives twice, and the second must not cut the cleaning short.
    const ignore = (): void => undefined;
    const listeners = Object.entries({
      SIGINT: ignore,
      SIGTERM: ignore,
      SIGHUP: () => void process.kill(process.pid, 'SIGTERM'),
      uncaughtException: stop,
    });
    const release = (): void => listeners.forEach(([event, listener]) => process.off(event, listener));
    for (const [event, listener] of listeners) process.on(event, listener);
    signal.addEventListener('abort', () => {
      stop(new InterruptedError());
      setTimeout(release, graceMs).unref();
    });
    try {
      return await Promise.race([work(signal), stopped]);
    } finally {
      await cleanUp().finally(release);
    }
  });
}
