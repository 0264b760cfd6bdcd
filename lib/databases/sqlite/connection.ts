import type Sqlite from 'better-sqlite3';
import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { types } from 'node:util';
import { codeOf, FileSystemError, messageOf } from '../../support/errors.js';
import { loadOptional } from '../../support/optional-package.js';
import type { Connection, OpenOptions, Session } from '../database.js';
import type { Scalar } from '../operations.js';
import type { Row } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { quoteName } from '../sql/values.js';
import { zonelessText } from '../values/dates.js';
import { attempt } from './attempt.js';

function toDriver(value: Scalar): unknown {
  if (types.isDate(value)) return zonelessText(value);
  // The driver binds every number as a float, which a text column would store as `1.0`.
  return typeof value === 'boolean' || Number.isSafeInteger(value)
    ? BigInt(value as number | boolean)
    : value;
}

const fromDriver = (value: unknown): unknown =>
  typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;

function query(file: Sqlite.Database, sql: string, params: readonly Scalar[] = []): Row[] {
  const statement = file.prepare<unknown[], Row>(sql).safeIntegers().bind(params.map(toDriver));
  if (!statement.reader) {
    statement.run();
    return [];
  }
  return statement
    .all()
    .map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, fromDriver(value)])));
}

export async function openSqlite(
  settings: ConnectionSettings,
  { readOnly }: OpenOptions,
): Promise<Connection> {
  const { default: Driver } = await loadOptional('better-sqlite3', 'SQLite', () => import('better-sqlite3'));
  const wanted = settings.database ?? ':memory:';
  const path = readOnly && !existsSync(wanted) ? ':memory:' : wanted;
  let file: Sqlite.Database;
  try {
    if (path !== ':memory:') mkdirSync(dirname(path), { recursive: true });
    file = new Driver(path, { timeout: settings.busyTimeoutMs ?? 5000 });
  } catch (error) {
    if (!/^(SQLITE_|E[A-Z]+$)/.test(codeOf(error) ?? '')) throw error;
    throw new FileSystemError(
      `Could not open the SQLite file ${path}: ${messageOf(error)}. Check the path and its permissions.`,
    );
  }

  let session: Session | undefined;
  const connection: Connection = {
    query: (sql, params) => attempt(() => query(file, sql, params)),
    tableName: (name) => `main.${quoteName(name)}`,
    async startSession(options) {
      const { SqliteSession } = await import('./session.js');
      return (session = new SqliteSession(Driver, file, connection, options));
    },
    abandon() {
      void session?.end().catch(() => undefined);
      void connection.close();
    },
    close: () => attempt(() => void file.close()).catch(() => undefined),
  };
  return connection;
}
