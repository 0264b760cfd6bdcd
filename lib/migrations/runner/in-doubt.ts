import { RepairNeededError } from '../errors.js';
import type { SavedProgress } from '../history/history-writer.js';
import { noProgress, settle } from '../history/progress.js';
import { isPartial } from '../history/read-history.js';
import { LockRetries } from './lock-timeout-retry.js';
import type { Run } from './run.js';

export function inDoubtError({ setup }: Run, id: string, statement: string, why: string): RepairNeededError {
  const file = setup.scripts.find((script) => script.id === id)?.file ?? 'of another version of the app';
  return new RepairNeededError(
    `Script ${id} (${file}) ${why}, and the database can't tell what this statement did:\n${statement}\n` +
      `Look at the data, then run \`bcdb repair ${id} --as ran\` to go on after it, or \`--as not-run\` to run it again.`,
  );
}

/** What an earlier run of a script left, with its last statement settled. */
export async function settledProgress(run: Run, id: string): Promise<SavedProgress> {
  const { history, session } = run;
  const row = history.rows.get(id);
  const saved = row && isPartial(row) ? await history.readProgress(row) : undefined;
  if (!row || !saved?.progress.inDoubt) return saved ?? { progress: noProgress, latest: '', spilled: [] };
  let { progress } = saved;
  while (progress.inDoubt) {
    const outcome = await session.outcome(progress.inDoubt.observation);
    if (outcome === 'unknown') throw inDoubtError(run, id, progress.inDoubt.statement, 'was cut off');
    progress = settle(progress, outcome);
  }
  await history.write(history.progressed(row, row.state === 'reverting' ? 'down' : 'up', progress));
  return { ...saved, progress };
}

/** Whether such a statement ran is read off the catalog, so it must be settled before any other script changes that. */
export async function settleAll(run: Run): Promise<void> {
  for (const { id, held } of [...run.history.rows.values()].filter(isPartial)) {
    try {
      await new LockRetries(run.setup, run.session, `Script ${id}`).repeat(() => settledProgress(run, id));
    } catch (error) {
      // What can't be known of a held script stops only that one.
      if (!held || !(error instanceof RepairNeededError)) throw error;
    }
  }
}
