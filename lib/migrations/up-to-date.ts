import type { Connection } from '../databases/database.js';
import { unlessRefused } from '../databases/sql-failure.js';
import { prepareBootCheck } from './history/check-applied.js';
import { compareWithCode } from './history/compare-with-code.js';
import { heldPart, holdsIn, isDue } from './history/holds.js';
import { readHistory } from './history/read-history.js';
import { type MigrationSetup, warnOfUnusedSql } from './migration-setup.js';
import type { MigrationMode } from './options.js';
import type { MigrationResult } from './result.js';
import { withConnection } from './with-connection.js';

/**
 * One query, no lock and no script loaded. If it gives a result, there is nothing to do and it has closed the connection.
 * In any doubt it gives none, and the runner looks properly.
 */
async function ifUpToDate(
  setup: MigrationSetup,
  connection: Connection,
  mode: MigrationMode,
): Promise<MigrationResult | undefined> {
  const reading = unlessRefused(readHistory(connection, setup.table));
  // The files are read while the server answers.
  const check = prepareBootCheck(setup);
  const history = await reading;
  if (!history) return undefined;
  const holds = await holdsIn(setup, history);
  if (!setup.scripts.every((script) => history.get(script.id)?.state === 'applied' || holds.has(script)))
    return undefined;
  if (mode === 'apply' && [...holds.values()].some((hold) => isDue(setup, hold))) return undefined;
  await connection.close();
  await check(history);
  const warning = history.size > setup.scripts.length && compareWithCode(setup, history);
  if (warning) setup.logger.warn(warning);
  return { steps: [], ...heldPart(holds, history) };
}

/** What a boot does. Only when something is pending is the rest of the runner even imported. */
export async function bringUpToDate(
  setup: MigrationSetup,
  mode: MigrationMode = 'apply',
): Promise<MigrationResult> {
  await warnOfUnusedSql(setup);
  if (mode === 'wait')
    return (await import('./runner/check-and-wait.js')).waitForScripts(setup, (connection) =>
      ifUpToDate(setup, connection, mode),
    );
  return withConnection(setup, { readOnly: mode === 'check', patient: true }, async (connection) => {
    const ifDone = (): Promise<MigrationResult | undefined> => ifUpToDate(setup, connection, mode);
    const result = await ifDone();
    if (result) return result;
    if (mode === 'check')
      return (await import('./runner/check-and-wait.js')).refusePending(setup, connection);
    return (await import('./runner/index.js')).applyPending(setup, connection, ifDone);
  });
}
