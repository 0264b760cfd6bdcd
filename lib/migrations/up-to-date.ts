import type { Connection } from '../databases/database.js';
import { unlessRefused } from '../databases/sql-failure.js';
import { prepareBootCheck } from './history/check-applied.js';
import { compareWithCode } from './history/compare-with-code.js';
import { readHistory } from './history/read-history.js';
import { type MigrationSetup, warnOfUnusedSql } from './migration-setup.js';
import type { MigrationMode } from './options.js';
import type { MigrationResult } from './result.js';
import { withConnection } from './with-connection.js';

/** One query, no lock and no script loaded. If it says yes, it has closed the connection. In any doubt it says no, and the runner looks properly. */
async function isUpToDate(setup: MigrationSetup, connection: Connection): Promise<boolean> {
  const reading = unlessRefused(readHistory(connection, setup.table));
  // The files are read while the server answers.
  const check = prepareBootCheck(setup);
  const history = await reading;
  if (!history || !setup.scripts.every(({ id }) => history.get(id)?.state === 'applied')) return false;
  await connection.close();
  await check(history);
  const warning = history.size > setup.scripts.length && compareWithCode(setup, history);
  if (warning) setup.logger.warn(warning);
  return true;
}

/** What a boot does. Only when something is pending is the rest of the runner even imported. */
export async function bringUpToDate(
  setup: MigrationSetup,
  mode: MigrationMode = 'apply',
): Promise<MigrationResult> {
  await warnOfUnusedSql(setup);
  if (mode === 'wait') return (await import('./runner/check-and-wait.js')).waitForScripts(setup, isUpToDate);
  return withConnection(setup, { readOnly: mode === 'check', patient: true }, async (connection) => {
    if (await isUpToDate(setup, connection)) return { steps: [] };
    if (mode === 'check')
      return (await import('./runner/check-and-wait.js')).refusePending(setup, connection);
    return (await import('./runner/index.js')).applyPending(setup, connection);
  });
}
