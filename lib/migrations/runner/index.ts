import type { Connection } from '../../databases/database.js';
import { endingAtOnceOnSignals } from '../../support/stop-on-signals.js';
import { readCombinedHistory } from '../history/combined-history.js';
import { type MigrationSetup, warnOfUnusedSql } from '../migration-setup.js';
import type { MigrationResult } from '../result.js';
import { withConnection } from '../with-connection.js';
import { parseTarget, planMigration, planRollback } from './plan.js';
import { type Planner, runPlan, showPlan } from './run-plan.js';
import { type IfDone, withLock } from './with-lock.js';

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

export async function connectAndRun(
  setup: MigrationSetup,
  plan: Planner,
  isDry = false,
): Promise<MigrationResult> {
  await warnOfUnusedSql(setup);
  return withConnection(setup, { readOnly: isDry, patient: !isDry }, (connection) =>
    (isDry ? showPlan : carryOut)(setup, connection, plan),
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
