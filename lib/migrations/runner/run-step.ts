import { isPartial } from '../history/read-history.js';
import { prepare, type Prepared } from '../scripts/compile-step.js';
import type { Position } from '../scripts/script.js';
import { AtomicExecutor, isOneBatch } from './atomic-executor.js';
import { execute } from './executor.js';
import { explain } from './failure.js';
import { retryingOnLockTimeout } from './lock-timeout-retry.js';
import type { Run } from './with-lock.js';

async function attempt(run: Run, prepared: Prepared, after?: Position): Promise<void> {
  const { context, history } = run;
  const atomic =
    context.database.transactionalDdl &&
    prepared.recording.transaction &&
    !isPartial(history.rows.get(prepared.script.id));
  const executor = atomic
    ? new AtomicExecutor(run, prepared, after)
    : await (await import('./stepwise-executor.js')).StepwiseExecutor.start(run, prepared);
  await execute(run, prepared, executor);
}

/**
 * Sends a step now, if it is a single batch, so that the server never idles between scripts. It may be behind
 * one whose reply is still due, named by `after`; its history row comes first and fails unless that one committed.
 */
export function sendEarly(run: Run, prepared: Prepared, after?: Position): Promise<void> | undefined {
  const { session, history, context } = run;
  const isNew = prepared.direction === 'up' && !history.rows.has(prepared.script.id);
  if (!session.pipelines || !isNew || !isOneBatch(prepared) || context.signal?.aborted) return undefined;
  const sent = attempt(run, prepared, after);
  sent.catch(() => undefined);
  return sent;
}

/** Sees a step through, with its retries. `sent` is its first attempt, if that has gone out already. */
export async function runStep(run: Run, first: Prepared, sent?: Promise<void>): Promise<void> {
  const { context, dialect, session, history } = run;
  try {
    await retryingOnLockTimeout(context, session, `Script ${first.script.id}`, async (isRetry) => {
      if (!isRetry) return sent ?? attempt(run, first);
      await session.reset();
      return attempt(run, first.recording.first.query ? await prepare(context, dialect, first) : first);
    });
  } catch (error) {
    const aftermath = isPartial(history.rows.get(first.script.id))
      ? 'Its earlier statements are committed, and the next run resumes after them if they are unchanged.'
      : 'It was rolled back.';
    throw explain(error, first, context, aftermath);
  }
}
