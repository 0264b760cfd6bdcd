import type { Connection } from '../databases/database.js';
import { SqlFailure } from '../databases/sql-failure.js';
import { readStates } from './history/read-history.js';
import { compareWithCode, type Context, withConnection } from './migration-setup.js';
import type { MigrationMode } from './options.js';
import type { MigrationResult } from './result.js';

/** One query, no lock and no script opened. Anything short of a clear yes is left to the full path. */
async function isUpToDate(context: Context, connection: Connection): Promise<boolean> {
  const states = await readStates(connection, context.table).catch((error: unknown) => {
    if (error instanceof SqlFailure) return undefined;
    throw error;
  });
  if (!states || !context.scripts.every(({ id }) => states.get(id) === 'applied')) return false;
  const warning = states.size > context.scripts.length && compareWithCode(context, states);
  if (warning) context.logger.warn(warning);
  return true;
}

/** What a boot does. Only when something is pending is the rest of the runner even imported. */
export async function bringUpToDate(
  context: Context,
  mode: MigrationMode = 'apply',
): Promise<MigrationResult> {
  if (mode === 'wait')
    return (await import('./runner/check-and-wait.js')).waitForScripts(context, isUpToDate);
  return withConnection(context, { readOnly: mode === 'check', patient: true }, async (connection) => {
    if (await isUpToDate(context, connection)) return { steps: [] };
    if (mode === 'check')
      return (await import('./runner/check-and-wait.js')).refusePending(context, connection);
    return (await import('./runner/index.js')).applyPending(context, connection);
  });
}
