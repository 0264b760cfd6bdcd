import { hostname } from 'node:os';
import type pg from 'pg';
import { messageOf } from '../../support/errors.js';
import { loadOptional } from '../../support/optional-package.js';
import type { Connection, Row } from '../database.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { type FailureKind, lostConnection, SqlFailure } from '../sql-failure.js';
import { pgConfig, quoteName, tlsChoices } from './driver-config.js';

const failureKinds: Partial<Record<string, FailureKind>> = {
  '42P01': 'missing-table',
  '3F000': 'missing-table',
  '42501': 'denied',
  '55P03': 'lock-timeout',
  '40P01': 'lock-timeout',
  '25001': 'needs-no-transaction',
  '2D000': 'needs-no-transaction',
};

export function translateError(error: unknown): Error {
  const { severity, code = '', hint, where } = error as Partial<pg.DatabaseError>;
  if (severity === undefined || /^(08|57P|25P0[34])/.test(code) || severity === 'FATAL')
    return lostConnection(error);
  // `where` is set once a routine's body is running. The detail is left out because it quotes rows.
  const kind = failureKinds[code] ?? (code.startsWith('42') && !where ? 'rejected' : 'other');
  return new SqlFailure(messageOf(error) + (hint ? ` (${hint})` : ''), kind, code);
}

export async function queryRows(client: pg.Client, sql: string, params?: readonly unknown[]): Promise<Row[]> {
  try {
    return lastRows(await client.query<Row>(sql, params?.length ? [...params] : undefined));
  } catch (error) {
    throw translateError(error);
  }
}

/** `pg` answers a batch with a list of results. */
export const lastRows = (result: pg.QueryResult<Row> | pg.QueryResult<Row>[]): Row[] =>
  [result].flat().at(-1)?.rows ?? [];

async function openClient(
  driver: typeof pg,
  settings: ConnectionSettings,
  useTls: boolean,
): Promise<pg.Client> {
  const config = pgConfig(settings, useTls);
  const client = new driver.Client({
    ...config,
    // Left to its defaults, `pg` would wait for ever on a server that never answers.
    connectionTimeoutMillis: config.connectionTimeoutMillis ?? 30_000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    application_name: `bcdb pid ${process.pid} on ${hostname()}`,
  });
  // A dropped connection fails the next query; unheard, the event would crash the app.
  client.on('error', () => undefined);
  try {
    await client.connect();
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  }
  return client;
}

export async function openPostgres(settings: ConnectionSettings): Promise<Connection> {
  const { default: driver } = await loadOptional('pg', 'PostgreSQL', () => import('pg'));
  const [first, fallback] = tlsChoices(settings);
  const client = await openClient(driver, settings, first).catch((error: unknown) => {
    const wantsTheOther =
      /does not support SSL|no encryption|SSL (off|on|encryption|required)|SSL.* is required/;
    if (fallback === undefined || !wantsTheOther.test(messageOf(error))) throw error;
    return openClient(driver, settings, fallback).catch((second: unknown) => {
      throw messageOf(second).includes('does not support SSL') ? error : second;
    });
  });

  return {
    query: (sql, params) => queryRows(client, sql, params),
    tableName: (name) =>
      (settings.schema === undefined ? '' : `${quoteName(settings.schema)}.`) + quoteName(name),
    joinAll: (columns) => `string_agg(concat_ws('-', ${columns.join(', ')}), ',')`,
    async startSession(options) {
      const { PostgresSession } = await import('./session.js');
      return new PostgresSession(driver, client, settings, options);
    },
    close: () => client.end().catch(() => undefined),
  };
}
