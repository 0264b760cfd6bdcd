import { isPartial } from '../history/read-history.js';
import { type CompiledStep, compileStep } from '../scripts/compile-step.js';
import type { Position } from '../scripts/script.js';
import { AtomicExecutor, isOneBatch } from './atomic-executor.js';
import { execute } from './executor.js';
import { explain } from './failure.js';
import { retryingOnLockTimeout } from './lock-timeout-retry.js';
import type { Run } from './run.js';

async function attempt(run: Run, compiled: CompiledStep, after?: Position): Promise<void> {
  const { setup, history } = run;
  const atomic =
    setup.database.transactionalDdl &&
    compiled.recording.transaction &&
    !isPartial(history.rows.get(compiled.script.id));
  const executor = atomic
    ? new AtomicExecutor(run, compiled, after)
    : await (await import('./stepwise-executor.js')).StepwiseExecutor.start(run, compiled);
  await execute(run, compiled, executor);
}

/**
 * Sends a step now, if it is a single batch, so that the server never idles between scripts. It may be behind
 * one whose reply is still due, named by `after`; its history row comes first and fails unless that one committed.
 */
export function sendEarly(run: Run, compiled: CompiledStep, after?: Position): Promise<void> | undefined {
  const { session, history, setup } = run;
  const isNew = compiled.direction === 'up' && !history.rows.has(compiled.script.id);
  if (!session.pipelines || !isNew || !isOneBatch(compiled) || setup.signal?.aborted) return undefined;
  const sent = attempt(run, compiled, after);
  sent.catch(() => undefined);
  return sent;
}

/** Sees a step through, with its retries. `sent` is its first attempt, if that has gone out already. */
export async function runStep(run: Run, first: CompiledStep, sent?: Promise<void>): Promise<void> {
  const { setup, dialect, session, history } = run;
  try {
    await retryingOnLockTimeout(setup, session, `Script ${first.script.id}`, async (isRetry) => {
      if (!isRetry) return sent ?? attempt(run, first);
      await session.reset();
      return attempt(run, first.recording.first.query ? await compileStep(setup, dialect, first) : first);
    });
  } catch (error) {
    const aftermath = isPartial(history.rows.get(first.script.id))
      ? 'Its earlier statements are committed, and the next run resumes after them if they are unchanged.'
      : 'It was rolled back.';
    throw explain(error, first, setup, aftermath);
  }
}
