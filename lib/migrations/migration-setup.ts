import type { Database } from '../databases/database.js';
import type { Dialect } from '../databases/dialect.js';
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
  logger: MigrationLogger;
  signal?: AbortSignal;
}

const quietLogger: MigrationLogger = { log: () => undefined, warn: (message) => console.warn(message) };

export async function createSetup(
  settings: ConnectionSettings,
  options: MigrationOptions & { root?: string },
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
    logger: options.logger ?? quietLogger,
    signal: options.signal,
  };
}

export const dialectOf = ({ database, identifiers }: MigrationSetup): Promise<Dialect> =>
  database.loadDialect({ identifiers });
