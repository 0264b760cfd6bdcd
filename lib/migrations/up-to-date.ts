import type { Connection } from '../databases/database.js';
import { SqlFailure } from '../databases/sql-failure.js';
import { compareWithCode } from './history/compare-with-code.js';
import { readStates } from './history/read-history.js';
import type { MigrationSetup } from './migration-setup.js';
import type { MigrationMode } from './options.js';
import type { MigrationResult } from './result.js';
import { withConnection } from './with-connection.js';

/** One query, no lock and no script opened. In any doubt it says no, and the runner looks properly. */
async function isUpToDate(setup: MigrationSetup, connection: Connection): Promise<boolean> {
  const states = await readStates(connection, setup.table).catch((error: unknown) => {
    if (error instanceof SqlFailure) return undefined;
    throw error;
  });
  if (!states || !setup.scripts.every(({ id }) => states.get(id) === 'applied')) return false;
  const warning = states.size > setup.scripts.length && compareWithCode(setup, states);
  if (warning) setup.logger.warn(warning);
  return true;
}

/** What a boot does. Only when something is pending is the rest of the runner even imported. */
export async function bringUpToDate(
  setup: MigrationSetup,
  mode: MigrationMode = 'apply',
): Promise<MigrationResult> {
  if (mode === 'wait') return (await import('./runner/check-and-wait.js')).waitForScripts(setup, isUpToDate);
  return withConnection(setup, { readOnly: mode === 'check', patient: true }, async (connection) => {
    if (await isUpToDate(setup, connection)) return { steps: [] };
    if (mode === 'check')
      return (await import('./runner/check-and-wait.js')).refusePending(setup, connection);
    return (await import('./runner/index.js')).applyPending(setup, connection);
  });
}
