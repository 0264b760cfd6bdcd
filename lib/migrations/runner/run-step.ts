import { isPartial } from '../history/read-history.js';
import { type CompiledStep, compileStep } from '../scripts/compile-step.js';
import type { Position } from '../scripts/script.js';
import { AtomicExecutor, isOneBatch, NeedsOwnCommits } from './atomic-executor.js';
import { execute } from './executor.js';
import { explain, failureBehind, needsFreeNames } from './failure.js';
import { LockRetries } from './lock-timeout-retry.js';
import type { Run } from './run.js';

const isAtomic = ({ setup, history }: Run, compiled: CompiledStep): boolean =>
  setup.database.transactionalDdl &&
  compiled.recording.transaction &&
  !compiled.needsOwnCommits &&
  !isPartial(history.rows.get(compiled.script.id));

async function attempt(run: Run, compiled: CompiledStep, retries: LockRetries): Promise<void> {
  const executor = isAtomic(run, compiled)
    ? new AtomicExecutor(run, compiled, retries)
    : await (await import('./stepwise-executor.js')).StepwiseExecutor.start(run, compiled, retries);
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
  const sent = execute(run, compiled, new AtomicExecutor(run, compiled, undefined, after));
  sent.catch(() => undefined);
  return sent;
}

/** Sees a step through, with its retries. `sent` is its first attempt, if that has gone out already. */
export async function runStep(run: Run, first: CompiledStep, sent?: Promise<void>): Promise<void> {
  const { setup, dialect, session, history } = run;
  const retries = new LockRetries(setup, session, `Script ${first.script.id}`, run.turnAt?.(first.script));
  let compiled = first;
  try {
    for (let running = sent ?? attempt(run, first, retries); ; running = attempt(run, compiled, retries)) {
      try {
        await running;
        return;
      } catch (error) {
        compiled.recording.close?.();
        await session.rollback().catch(() => undefined);
        const looksAtNames =
          compiled.looksAtNames ?? (isAtomic(run, compiled) && needsFreeNames(error) ? true : undefined);
        if (looksAtNames === compiled.looksAtNames && failureBehind(error)?.kind !== 'start-over')
          await retries.pauseAfter(error);
        const needsOwnCommits = compiled.needsOwnCommits || error instanceof NeedsOwnCommits;
        await session.reset(true);
        if (first.recording.first.query) compiled = await compileStep(setup, dialect, first, { toRun: true });
        compiled = { ...compiled, looksAtNames, needsOwnCommits };
      }
    }
  } catch (error) {
    const aftermath = isPartial(history.rows.get(first.script.id))
      ? 'Its earlier statements are committed, and the next run resumes after them if they are unchanged.'
      : 'It was rolled back.';
    throw explain(error, first, run, aftermath);
  }
}
