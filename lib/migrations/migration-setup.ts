import { connect, loadDatabase } from '../databases/connect.js';
import type { Connection, Database } from '../databases/database.js';
import type { Dialect } from '../databases/dialect.js';
import type { ConnectionSettings } from '../databases/settings/connection-settings.js';
import { SqlFailure } from '../databases/sql-failure.js';
import { BcdbError, ScriptError } from '../support/errors.js';
import { InterruptedError } from './errors.js';
import type { RowState } from './history/read-history.js';
import type { MigrationLogger, MigrationOptions } from './options.js';
import { discover, type Scripts } from './scripts/discovery.js';
import { listIds } from './scripts/script.js';

/** One database, its scripts, and the options with their defaults filled in. */
export interface Context extends Scripts {
  settings: ConnectionSettings;
  database: Database;
  table: string;
  identifiers: 'preserve' | 'fold';
  waitTimeoutMs: number;
  lockTimeoutMs: number;
  lockRetries: number;
  startupTimeoutMs?: number;
  logger: MigrationLogger;
  signal?: AbortSignal;
}

const quietLogger: MigrationLogger = { log: () => undefined, warn: (message) => console.warn(message) };

export async function createContext(
  settings: ConnectionSettings,
  options: MigrationOptions & { root?: string },
): Promise<Context> {
  return {
    ...discover(options),
    settings,
    database: await loadDatabase(settings.adapter),
    table: options.table ?? 'bcdb_migrations',
    identifiers: options.identifiers ?? 'preserve',
    waitTimeoutMs: options.waitTimeoutMs ?? 600_000,
    lockTimeoutMs: options.lockTimeoutMs ?? 1000,
    lockRetries: options.lockRetries ?? 30,
    startupTimeoutMs: options.startupTimeoutMs,
    logger: options.logger ?? quietLogger,
    signal: options.signal,
  };
}

export const dialectOf = ({ database, identifiers }: Context): Promise<Dialect> =>
  database.loadDialect({ identifiers });

/** Runs `work` on a connection of its own. With `patient`, a server that is still starting is waited for. */
export async function withConnection<Result>(
  { settings, startupTimeoutMs, logger, signal }: Context,
  { readOnly, patient }: { readOnly: boolean; patient?: boolean },
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const patienceMs = {
    unreachable: startupTimeoutMs ?? (patient ? 10_000 : 0),
    starting: startupTimeoutMs ?? (patient ? 60_000 : 0),
  };
  let connection: Connection | undefined;
  try {
    connection = await connect(settings, {
      readOnly,
      patienceMs,
      signal,
      onWait: (message) => logger.warn(message),
    });
    return await work(connection);
  } catch (error) {
    if (signal?.aborted && error === signal.reason) throw new InterruptedError();
    if (!(error instanceof SqlFailure)) throw error;
    const fix =
      error.kind === 'denied'
        ? 'Migrate as a role that may change the schema.'
        : 'Run `bcdb doctor` to check the entry.';
    throw new BcdbError(`The database refused the runner's own bookkeeping: ${error.message}. ${fix}`);
  } finally {
    await connection?.close();
  }
}

/** Refuses a deployment that forgot its scripts, and gives a warning if the database is ahead of the code. */
export function compareWithCode(
  { scripts, dir }: Scripts,
  states: Iterable<[id: string, state: RowState]>,
): string | undefined {
  const known = new Set(scripts.map(({ id }) => id));
  const unknown: { id: string }[] = [];
  for (const [id, state] of states) if (!known.has(id) && state !== 'reverted') unknown.push({ id });
  if (unknown.length === 0) return undefined;
  if (scripts.length === 0) {
    throw new ScriptError(
      `The database has scripts applied (${listIds(unknown)}), but no scripts were found in ${dir ?? 'the list'}. Deploy them with the app, or set "dir".`,
    );
  }
  return `The database is ahead of this code: it has ${listIds(unknown)}, missing here. Carrying on without reverting.`;
}
