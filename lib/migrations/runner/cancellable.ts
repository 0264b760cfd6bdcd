import { InterruptedError } from '../errors.js';
import { stopIfInterrupted } from './poll.js';
import type { Run } from './with-lock.js';

/** Runs a call that is safe to cut short, and asks the server to do so if the run is interrupted. */
export async function cancellable<Result>(
  { context, session }: Run,
  call: () => Promise<Result>,
): Promise<Result> {
  const { signal } = context;
  if (!signal) return call();
  stopIfInterrupted(context);
  let cancelling: Promise<void> | undefined;
  const cancel = (): void => void (cancelling = session.cancel());
  signal.addEventListener('abort', cancel);
  try {
    return await call();
  } catch (error) {
    throw signal.aborted ? new InterruptedError() : error;
  } finally {
    signal.removeEventListener('abort', cancel);
    // A request still on its way could hit the next statement.
    await cancelling;
  }
}
