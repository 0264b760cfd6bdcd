import { hostname } from 'node:os';
import type pg from 'pg';
import { messageOf } from '../../support/errors.js';
import { loadOptional } from '../../support/optional-package.js';
import type { Connection } from '../database.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { quoteName } from '../sql/values.js';
import { pgConfig, tlsChoices } from './driver-config.js';
import { queryRows } from './replies.js';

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
