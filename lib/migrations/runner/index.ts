import type { Connection } from '../../databases/database.js';
import { survey } from '../history/combined-history.js';
import type { History } from '../history/read-history.js';
import { type Context, withConnection } from '../migration-setup.js';
import type { MigrationResult } from '../result.js';
import type { Step } from '../scripts/script.js';
import { parseTarget, planMigration, planRollback } from './plan.js';
import { runSteps } from './run-steps.js';
import { withLock } from './with-lock.js';

type Planner = (history: History) => Step[];

async function carryOut(context: Context, connection: Connection, plan: Planner): Promise<MigrationResult> {
  if (context.scripts.length === 0) {
    // With no scripts there is nothing to lock for, but the history may show that there should be some.
    await survey(context, connection);
    return { steps: [] };
  }
  return withLock(context, connection, async (run) => ({
    steps: await runSteps(run, plan(run.history.rows)),
  }));
}

function connectAndRun(context: Context, plan: Planner, dryRun = false): Promise<MigrationResult> {
  return withConnection(context, { readOnly: dryRun, patient: !dryRun }, async (connection) => {
    if (!dryRun) return carryOut(context, connection, plan);
    const found = await survey(context, connection);
    if (found.warning) context.logger.warn(found.warning);
    return { steps: await (await import('./dry-run.js')).dryRun(context, found, plan(found.history)) };
  });
}

export function applyPending(context: Context, connection: Connection): Promise<MigrationResult> {
  return carryOut(context, connection, (history) => planMigration(context.scripts, history));
}

export function migrateTo(
  context: Context,
  to: string | number | undefined,
  dryRun?: boolean,
): Promise<MigrationResult> {
  const target = to === undefined ? undefined : parseTarget(to, context);
  return connectAndRun(context, (history) => planMigration(context.scripts, history, target), dryRun);
}

export function rollBack(context: Context, count: number, dryRun?: boolean): Promise<MigrationResult> {
  return connectAndRun(context, (history) => planRollback(context.scripts, history, count), dryRun);
}
