import { InterruptedError } from '../errors.js';
import { stopIfInterrupted } from './poll.js';
import type { Run } from './run.js';

/** Runs a call that is safe to cut short, and asks the server to do so if the run is interrupted. */
export async function cancellable<Result>(
  { setup, session }: Run,
  call: () => Promise<Result>,
): Promise<Result> {
  const { signal } = setup;
  if (!signal) return call();
  stopIfInterrupted(setup);
  let cancelling: Promise<void> | undefined;
  const cancel = (): void => void (cancelling = session.cancel());
  signal.addEventListener('abort', cancel);
  try {
    return await call();
  } catch (error) {
    throw signal.aborted ? new InterruptedError() : error;
  } finally {
    signal.removeEventListener('abort', cancel);
    // A cancel request that is still on its way could stop the next statement instead.
    await cancelling;
  }
}
