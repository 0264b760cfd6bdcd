import type { Connection, ListedTable } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import { endingAtOnceOnSignals } from '../../support/stop-on-signals.js';
import { checkApplied } from '../history/check-applied.js';
import { readCombinedHistory } from '../history/combined-history.js';
import { type Outdated, refuseRenumbered } from '../history/examine-applied.js';
import { heldPart, type Holds, holdsIn } from '../history/holds.js';
import { type History, isPartial } from '../history/read-history.js';
import { isUnwritten, noticeOfUnwritten } from '../history/unwritten.js';
import { type MigrationSetup, warnOfUnusedSql } from '../migration-setup.js';
import type { MigrationResult, StepResult } from '../result.js';
import type { Script, Step } from '../scripts/script.js';
import { withConnection } from '../with-connection.js';
import { givingWay, isNewDatabase, splitByPhase } from './holding.js';
import { parseTarget, planMigration, planRollback } from './plan.js';
import { runSteps } from './run-steps.js';
import type { Run } from './run.js';
import { type IfDone, withLock } from './with-lock.js';

export type Planner = (history: History) => Step[];

async function checkedPlan(
  setup: MigrationSetup,
  history: History,
  plan: Planner,
): Promise<{ steps: Step[]; outdated: Outdated[] }> {
  const outdated = await checkApplied(setup, history);
  const steps = plan(history);
  const pending = steps.filter(({ direction }) => direction === 'up').map(({ script }) => script);
  if (pending.length > 0 && history.size > setup.scripts.length - pending.length)
    await refuseRenumbered(setup, history, pending);
  return { steps, outdated };
}

async function passesOver(
  setup: MigrationSetup,
  dialect: Dialect,
  history: History,
  script: Script,
): Promise<boolean> {
  const unwritten = await isUnwritten(setup, { dialect, history }, script);
  if (unwritten) setup.logger.warn(noticeOfUnwritten(script));
  return unwritten;
}

/** A new database has no script to hold, and spares itself loading them for that. */
async function timedPlan(
  standing: Pick<Run, 'setup' | 'dialect' | 'tables'> & { history: History },
  plan: Planner,
): Promise<{ now: Step[]; toHold: Holds; outdated: Outdated[] }> {
  const { setup, history } = standing;
  const { steps, outdated } = await checkedPlan(setup, history, plan);
  const runsAll =
    steps.length === 0 || (!setup.runsHeld && (await isNewDatabase(history, () => standing.tables())));
  return { outdated, ...(runsAll ? { now: steps, toHold: new Map() } : await splitByPhase(standing, steps)) };
}

async function runNow(run: Run, steps: Step[], outdated: Outdated[]): Promise<StepResult[]> {
  const { setup, dialect, history } = run;
  const rows = [...history.rows.values()];
  if (rows.some(isPartial)) await (await import('./in-doubt.js')).settleAll(run);
  // So that later boots need not load these scripts to see that they are unchanged.
  const refreshes = outdated.map(({ script, source }) => history.refreshed(script, source));
  if (refreshes.length > 0) await history.write(...refreshes);

  const work = (given: Run): Promise<StepResult[]> =>
    runSteps(given, steps, (script) => passesOver(setup, dialect, history.rows, script));
  const isFirstRun = history.rows.size === 0 || history.protectedTables !== undefined;
  if (isFirstRun && !(await run.tables()).every(({ isHistory }) => isHistory))
    return (await import('./existing-tables.js')).protectingTables(run, steps, work);
  return setup.runsHeld ? givingWay(run, steps, work) : work(run);
}

async function runPlan(run: Run, plan: Planner): Promise<MigrationResult> {
  const { setup, history } = run;
  const { now, toHold, outdated } = await timedPlan({ ...run, history: history.rows }, plan);
  const steps = now.length > 0 ? await runNow(run, now, outdated) : [];
  // Last, because a deploy that has failed leaves the old code running, and a later release must not take it for gone.
  if (toHold.size > 0)
    await history.write(...Array.from(toHold, ([script, hold]) => history.held(script, hold)));
  for (const [{ id, name }, { phase }] of toHold) setup.logger.log(`held ${id} ${name} (${phase})`);
  return { steps, ...heldPart(await holdsIn(setup, history.rows), history.rows) };
}

async function carryOut(
  setup: MigrationSetup,
  connection: Connection,
  plan: Planner,
  ifDone?: IfDone<MigrationResult>,
): Promise<MigrationResult> {
  if (setup.scripts.length === 0) {
    // With no scripts there is nothing to lock for, but the history may show that there should be some.
    await readCombinedHistory(setup, connection);
    return { steps: [] };
  }
  const locked = (): Promise<MigrationResult> =>
    withLock(setup, connection, (run) => runPlan(run, plan), { ifDone });
  return setup.database.blocksProcess ? endingAtOnceOnSignals(locked) : locked();
}

async function dryRun(
  setup: MigrationSetup,
  connection: Connection,
  plan: Planner,
): Promise<MigrationResult> {
  const found = await readCombinedHistory(setup, connection);
  const { dialect, history, warning } = found;
  if (warning) setup.logger.warn(warning);
  const tables = (): Promise<ListedTable[]> => setup.database.listTables(connection, setup.settings);
  const { now, toHold } = await timedPlan({ setup, dialect, history, tables }, plan);
  const due: Step[] = [];
  for (const step of now) {
    const isLeftOut =
      step.direction === 'down'
        ? history.get(step.script.id)?.held
        : await passesOver(setup, dialect, history, step.script);
    if (!isLeftOut) due.push(step);
  }
  const holds = new Map([...(await holdsIn(setup, history)), ...toHold]);
  for (const { script } of now) holds.delete(script);
  return {
    steps: await (await import('./dry-run.js')).dryRun(setup, found, due),
    ...heldPart(holds, history),
  };
}

export async function connectAndRun(
  setup: MigrationSetup,
  plan: Planner,
  isDry = false,
): Promise<MigrationResult> {
  await warnOfUnusedSql(setup);
  return withConnection(setup, { readOnly: isDry, patient: !isDry }, (connection) =>
    (isDry ? dryRun : carryOut)(setup, connection, plan),
  );
}

export function applyPending(
  setup: MigrationSetup,
  connection: Connection,
  ifDone: IfDone<MigrationResult>,
): Promise<MigrationResult> {
  return carryOut(setup, connection, (history) => planMigration(setup.scripts, history), ifDone);
}

export function migrateTo(
  setup: MigrationSetup,
  to: string | number | undefined,
  isDry?: boolean,
): Promise<MigrationResult> {
  const target = to === undefined ? undefined : parseTarget(to, setup);
  return connectAndRun(setup, (history) => planMigration(setup.scripts, history, target), isDry);
}

export function rollBack(setup: MigrationSetup, count: number, isDry?: boolean): Promise<MigrationResult> {
  return connectAndRun(setup, (history) => planRollback(setup.scripts, history, count), isDry);
}
