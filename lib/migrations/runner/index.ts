import type { Connection } from '../../databases/database.js';
import { readCombinedHistory } from '../history/combined-history.js';
import type { History } from '../history/read-history.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { MigrationResult } from '../result.js';
import type { Step } from '../scripts/script.js';
import { withConnection } from '../with-connection.js';
import { parseTarget, planMigration, planRollback } from './plan.js';
import { runSteps } from './run-steps.js';
import { withLock } from './with-lock.js';

type Planner = (history: History) => Step[];

async function carryOut(
  setup: MigrationSetup,
  connection: Connection,
  plan: Planner,
): Promise<MigrationResult> {
  if (setup.scripts.length === 0) {
    // With no scripts there is nothing to lock for, but the history may show that there should be some.
    await readCombinedHistory(setup, connection);
    return { steps: [] };
  }
  return withLock(setup, connection, async (run) => ({
    steps: await runSteps(run, plan(run.history.rows)),
  }));
}

function connectAndRun(setup: MigrationSetup, plan: Planner, dryRun = false): Promise<MigrationResult> {
  return withConnection(setup, { readOnly: dryRun, patient: !dryRun }, async (connection) => {
    if (!dryRun) return carryOut(setup, connection, plan);
    const found = await readCombinedHistory(setup, connection);
    if (found.warning) setup.logger.warn(found.warning);
    return { steps: await (await import('./dry-run.js')).dryRun(setup, found, plan(found.history)) };
  });
}

export function applyPending(setup: MigrationSetup, connection: Connection): Promise<MigrationResult> {
  return carryOut(setup, connection, (history) => planMigration(setup.scripts, history));
}

export function migrateTo(
  setup: MigrationSetup,
  to: string | number | undefined,
  dryRun?: boolean,
): Promise<MigrationResult> {
  const target = to === undefined ? undefined : parseTarget(to, setup);
  return connectAndRun(setup, (history) => planMigration(setup.scripts, history, target), dryRun);
}

export function rollBack(setup: MigrationSetup, count: number, dryRun?: boolean): Promise<MigrationResult> {
  return connectAndRun(setup, (history) => planRollback(setup.scripts, history, count), dryRun);
}
