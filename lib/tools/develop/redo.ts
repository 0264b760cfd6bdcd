import { IrreversibleMigration, MigrationError, RepairNeededError } from '../../migrations/errors.js';
import { runEverything } from '../../migrations/held-runs.js';
import { type History, type HistoryRow, readHistory } from '../../migrations/history/read-history.js';
import { dialectOf, type MigrationSetup } from '../../migrations/migration-setup.js';
import type { MigrationResult, StepResult } from '../../migrations/result.js';
import { heldAbove, isPartlyApplied, latestFirst } from '../../migrations/runner/plan.js';
import { runSteps } from '../../migrations/runner/run-steps.js';
import { withLock } from '../../migrations/runner/with-lock.js';
import { listIds, type Script } from '../../migrations/scripts/script.js';
import { withConnection } from '../../migrations/with-connection.js';
import { BcdbError, messageOf } from '../../support/errors.js';
import { type Approve, historyMoved } from './approval.js';
import { AppliedScripts } from './as-applied.js';
import { checkLoading } from './check-loading.js';
import { type Change, Differences } from './outdated.js';

const offerOfReset = '`bcdb reset` builds the database anew, without its data.';

const stateOf = (history: History): string =>
  latestFirst(history)
    .map(({ id, state, order, checksum }) => [id, state, order, checksum].join())
    .join();

function withOffer(error: unknown): unknown {
  const isDeadEnd = [IrreversibleMigration, MigrationError, RepairNeededError].some(
    (type) => error instanceof type,
  );
  // Correcting the script, as its error advises, doesn't change the down that was kept.
  const ownDown =
    error instanceof MigrationError
      ? 'That is its down as it was when applied; `bcdb rollback` runs the one on disk. '
      : '';
  return isDeadEnd ? new BcdbError(`${messageOf(error)}\n${ownDown}Otherwise, ${offerOfReset}`) : error;
}

/** An unchanged script can do without a copy. */
function asApplied(
  setup: MigrationSetup,
  copies: AppliedScripts,
  rows: HistoryRow[],
  changes: Map<HistoryRow, Change>,
): Script[] {
  const isUnchanged = (row: HistoryRow): boolean =>
    (changes.get(row) ?? 'partly reverted') === 'partly reverted';
  const scripts = rows.map(
    (row) => copies.unpack(row) ?? setup.scripts.find(({ id }) => id === row.id && isUnchanged(row)),
  );
  const unknown = rows.filter((_, index) => !scripts[index]);
  if (unknown.length === 0) return scripts as Script[];
  throw new BcdbError(
    `The down of ${listIds(unknown)} as it was when applied is not known, so nothing was reverted. It had none, or was applied in production or from another folder. ` +
      `Put the script back as it was and run \`bcdb rollback\`. Otherwise, ${offerOfReset}`,
  );
}

async function revertOutdated(
  setup: MigrationSetup,
  copies: AppliedScripts,
  approve: Approve,
): Promise<StepResult[]> {
  const [history, dialect] = await withConnection(
    setup,
    { readOnly: true, patient: true },
    async (connection) =>
      [
        (await readHistory(connection, setup.table)) ?? (new Map() as History),
        await dialectOf(setup, await connection.traits?.()),
      ] as const,
  );
  const all = latestFirst(history);
  const [differences, changes] = [new Differences(setup, dialect, copies), new Map<HistoryRow, Change>()];
  for (const row of all) {
    // One that stopped part-way resumes, if it is still there.
    const resumes = row.state === 'applying' && setup.scripts.some(({ id }) => id === row.id);
    const change = resumes ? undefined : await differences.of(row);
    if (change) changes.set(row, change);
  }
  const rows = all.slice(0, all.findLastIndex((row) => changes.has(row)) + 1);
  const isRemoved = (row: HistoryRow): boolean => !setup.scripts.some(({ id }) => id === row.id);
  const above = heldAbove(history, rows);
  const held = [...history.values()].filter((row) => row.held && (isRemoved(row) || above.includes(row)));
  if (rows.length + held.length === 0) return [];
  const unfinished = [...held, ...rows].find(isPartlyApplied);
  if (unfinished) {
    throw new RepairNeededError(
      `Script ${unfinished.id} is only partly applied, so its down does not fit. Undo it by hand and run \`bcdb repair ${unfinished.id} --as pending\`.`,
    );
  }

  const scripts = asApplied(setup, copies, rows, changes);
  const stays = new Set(all.slice(rows.length).map(({ id }) => id));
  await checkLoading(
    setup,
    dialect,
    setup.scripts.filter(({ id }) => !stays.has(id)),
  );
  await checkLoading(setup, dialect, scripts, 'down');
  if (rows.length > 0)
    await approve(
      'revert',
      rows.map(
        (row) => `${row.id} ${row.name} (${changes.get(row) ?? 'applied after one that has changed'})`,
      ),
    );

  // The scripts that the database has, so that none of them is missed.
  const before = {
    ...setup,
    scripts: [...setup.scripts, ...scripts.filter(({ id }) => !setup.scripts.some((each) => each.id === id))],
  };
  return withConnection(before, { readOnly: false }, (connection) =>
    withLock(before, connection, async (run) => {
      if (stateOf((await readHistory(run.session, setup.table)) ?? history) !== stateOf(history))
        throw historyMoved();
      return runSteps(
        run,
        // A hold is lifted without its script.
        [...held.map((row): Script => ({ ...row, file: '', kind: 'sql' })), ...scripts].map((script) => ({
          direction: 'down',
          script,
        })),
      );
    }),
  );
}

/** Reverts the scripts that are no longer as they were applied, and those applied after them, and then applies what is on disk. */
export async function redo(setup: MigrationSetup, approve: Approve): Promise<MigrationResult> {
  const copies = new AppliedScripts(setup.dir);
  let reverted: StepResult[];
  try {
    reverted = await revertOutdated(setup, copies, approve);
  } catch (error) {
    if (error instanceof BcdbError) error.message = copies.inOwnTerms(error.message);
    throw withOffer(error);
  } finally {
    copies.remove();
  }
  const { steps } = await runEverything({ ...setup, keepsCopies: true }).catch((error: unknown) => {
    throw error instanceof RepairNeededError ? withOffer(error) : error;
  });
  return { steps: [...reverted, ...steps] };
}
