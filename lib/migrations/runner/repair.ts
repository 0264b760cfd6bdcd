import { UsageError } from '../../support/errors.js';
import { type Progress, settle } from '../history/progress.js';
import { type HistoryRow, isPartial } from '../history/read-history.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { RepairOptions } from '../options.js';
import { byPosition, listIds } from '../scripts/script.js';
import { withConnection } from '../with-connection.js';
import { parseTarget } from './plan.js';
import { recordAsApplied } from './record-as-applied.js';
import type { Run } from './run.js';
import { withLock } from './with-lock.js';

const locked = <Result>(
  setup: MigrationSetup,
  startsHistory: boolean,
  work: (run: Run) => Promise<Result>,
): Promise<Result> =>
  withConnection(setup, { readOnly: false }, (connection) =>
    withLock(setup, connection, work, { startsHistory }),
  );

export async function baseline(setup: MigrationSetup, to: string | number): Promise<string[]> {
  const target = parseTarget(to, setup);
  return locked(setup, true, async (run) => {
    const covered = setup.scripts.filter((script) => byPosition(script, target) <= 0);
    const partial = covered.flatMap(({ id }) => run.history.rows.get(id) ?? []).find(isPartial);
    if (partial)
      throw new UsageError(
        `Script ${partial.id} stopped part-way. Finish it, or settle it with \`bcdb repair\`.`,
      );
    const unrecorded = covered.filter(({ id }) => run.history.rows.get(id)?.state !== 'applied');
    await run.history.create();
    await recordAsApplied(run, unrecorded);
    if (unrecorded.length > 0) await run.history.protect(undefined);
    return unrecorded.map(({ id }) => id);
  });
}

function chooseRow({ history }: Run, id: string | undefined): HistoryRow | undefined {
  if (id !== undefined) return history.rows.get(id);
  const partial = [...history.rows.values()].filter(isPartial);
  if (partial.length === 1) return partial[0];
  throw new UsageError(
    partial.length
      ? `Name one of the scripts that stopped part-way: ${listIds(partial)}.`
      : 'No script stopped part-way. Name the script to repair, such as 2-1.',
  );
}

export function repair(setup: MigrationSetup, { script: given, as }: RepairOptions): Promise<string> {
  return locked(setup, false, async (run) => {
    const { history } = run;
    const row = chooseRow(run, given);
    const id = row?.id ?? given ?? '';
    const script = setup.scripts.find((each) => each.id === id);
    if (as === 'applied') {
      if (!script)
        throw new UsageError(`There is no script ${id}. Write its id as \`bcdb status\` shows it.`);
      await recordAsApplied(run, [script]);
      return id;
    }
    if (!row)
      throw new UsageError(`The history has no script ${id}. Write its id as \`bcdb status\` shows it.`);
    if (as === 'pending') {
      await history.write(history.reverted(script ?? row));
      return id;
    }
    const saved = isPartial(row) ? await history.readProgress(row) : undefined;
    if (as === 'resumable' && !saved) throw new UsageError(`Script ${id} did not stop part-way.`);
    if (!saved || (as !== 'resumable' && !saved.progress.inDoubt))
      throw new UsageError(`Script ${id} has no statement in doubt. Run \`bcdb migrate\` to carry on.`);
    const progress: Progress =
      as === 'resumable' ? { ...saved.progress, anyValues: true } : settle(saved.progress, as);
    await history.write(history.progressed(row, row.state === 'reverting' ? 'down' : 'up', progress));
    return id;
  });
}
