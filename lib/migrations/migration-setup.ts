import { environmentOf, type Selector } from '../credentials/selector.js';
import type { Database } from '../databases/database.js';
import type { Dialect, ServerTraits } from '../databases/dialect.js';
import { loadDatabase } from '../databases/registry.js';
import type { ConnectionSettings } from '../databases/settings/connection-settings.js';
import type { MigrationLogger, MigrationOptions } from './options.js';
import { discover, type Scripts } from './scripts/discovery.js';

/** One database, its scripts, and the options with their defaults filled in. */
export interface MigrationSetup extends Scripts {
  settings: ConnectionSettings;
  database: Database;
  table: string;
  identifiers: 'preserve' | 'fold';
  waitTimeoutMs: number;
  lockTimeoutMs: number;
  lockRetries: number;
  startupTimeoutMs?: number;
  checkEdits: boolean;
  /** It was asked for, so all of it is done before the call returns. */
  awaitsEditCheck: boolean;
  /** Whether a copy of each script is kept as it is applied, for `redo`. */
  keepsCopies: boolean;
  logger: MigrationLogger;
  signal?: AbortSignal;
  /** Which held scripts it runs. `background` runs nothing else, in an app that is serving. Default: those that its release makes due. */
  runsHeld?: 'all' | 'background' | 'none';
  /** A walk of an empty table has one batch all the same, which tries its SQL. */
  rehearsesBatches?: boolean;
}

/** Whether the app must get no turn while a transaction is open: its own write would block the process that holds the lock. */
export const keepsTurn = ({ runsHeld, database }: MigrationSetup): boolean =>
  runsHeld === 'background' && database.blocksProcess === true;

export const quietLogger: MigrationLogger = {
  log: () => undefined,
  warn: (message) => console.warn(message),
};

export async function createSetup(
  settings: ConnectionSettings,
  options: MigrationOptions & Pick<Selector, 'root' | 'env'>,
): Promise<MigrationSetup> {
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
    checkEdits: options.checkEdits ?? environmentOf(options) !== 'production',
    awaitsEditCheck: options.checkEdits === true,
    keepsCopies: environmentOf(options) !== 'production',
    logger: options.logger ?? quietLogger,
    signal: options.signal,
  };
}

export const dialectOf = (
  { database, identifiers }: MigrationSetup,
  server?: ServerTraits,
): Promise<Dialect> => database.loadDialect({ identifiers, server });

export async function warnOfUnusedSql(setup: MigrationSetup): Promise<void> {
  if (setup.looseSql.length === 0) return;
  const { unusedSql, wayToRun } = await import('./scripts/unused-sql.js');
  const [first, ...others] = await unusedSql(setup);
  if (first === undefined) return;
  const more = others.length > 0 ? ` The same goes for ${others.length} more; \`bcdb lint\` lists them.` : '';
  setup.logger.warn(
    `${first} is passed over: it is no script, and no script uses it. ${wayToRun(first)}.${more}`,
  );
}
