import type { Connection, ListedTable } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import { checkApplied } from '../history/check-applied.js';
import { readCombinedHistory } from '../history/combined-history.js';
import { type Outdated, refuseRenumbered } from '../history/examine-applied.js';
import { heldPart, type Holds, holdsIn } from '../history/holds.js';
import { type History, isPartial } from '../history/read-history.js';
import { isUnwritten, noticeOfUnwritten } from '../history/unwritten.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { MigrationResult, StepResult } from '../result.js';
import type { Script, Step } from '../scripts/script.js';
import { givingWay, isNewDatabase, splitByPhase } from './holding.js';
import { liftsHold } from './plan.js';
import { runSteps } from './run-steps.js';
import type { Run } from './run.js';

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
async function phasedPlan(
  standing: Pick<Run, 'setup' | 'dialect' | 'tables'> & { history: History },
  plan: Planner,
): Promise<{ now: Step[]; toHold: Holds; outdated: Outdated[] }> {
  const { setup, history } = standing;
  const { steps, outdated } = await checkedPlan(setup, history, plan);
  const runsAll =
    steps.length === 0 ||
    (setup.runsHeld !== 'background' && (await isNewDatabase(history, () => standing.tables())));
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

export async function runPlan(run: Run, plan: Planner): Promise<MigrationResult> {
  const { setup, history } = run;
  const { now, toHold, outdated } = await phasedPlan({ ...run, history: history.rows }, plan);
  const hold = async (runsNow: boolean): Promise<Script[]> => {
    const some = [...toHold].filter(([script]) => now.some((step) => step.script === script) === runsNow);
    if (some.length > 0) await history.write(...some.map((each) => history.held(...each)));
    return some.map(([script]) => script);
  };
  await hold(true);
  const steps = now.length > 0 ? await runNow(run, now, outdated) : [];
  // Last, because a deploy that has failed leaves the old code running, and a later release must not take it for gone.
  for (const script of await hold(false))
    setup.logger.log(`held ${script.id} ${script.name} (${toHold.get(script)?.phase ?? ''})`);
  return { steps, ...heldPart(await holdsIn(setup, history.rows), history.rows) };
}

export async function showPlan(
  setup: MigrationSetup,
  connection: Connection,
  plan: Planner,
): Promise<MigrationResult> {
  const found = await readCombinedHistory(setup, connection);
  const { dialect, history, warning } = found;
  if (warning) setup.logger.warn(warning);
  const tables = (): Promise<ListedTable[]> => setup.database.listTables(connection, setup.settings);
  const { now, toHold } = await phasedPlan({ setup, dialect, history, tables }, plan);
  const due: Step[] = [];
  for (const step of now) {
    if (liftsHold(step, history)) continue;
    if (step.direction === 'down' || !(await passesOver(setup, dialect, history, step.script)))
      due.push(step);
  }
  const holds = new Map([...(await holdsIn(setup, history)), ...toHold]);
  for (const { script } of now) holds.delete(script);
  return {
    steps: await (await import('./dry-run.js')).dryRun(setup, found, due),
    ...heldPart(holds, history),
  };
}
