import type { Pool, PoolConfig } from 'pg';
import { messageOf } from '../../support/errors.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { pgConfig } from './driver-config.js';
import { startupOptions } from './profile.js';

export function pgPoolConfig(settings: ConnectionSettings, useTls: boolean): PoolConfig {
  return {
    ...pgConfig(settings, useTls),
    max: settings.poolSize,
    // The pool has one limit for connecting and for waiting its turn.
    connectionTimeoutMillis: settings.checkoutTimeoutMs ?? settings.connectTimeoutMs,
    // Sent at start-up, they are the session's defaults, which even RESET ALL returns to.
    options: startupOptions(settings),
  };
}

/** Whether a pooler turned the connection down for its session settings. */
export function refusesSessionSettings(error: unknown): boolean {
  return /unsupported (options )?startup parameter/i.test(messageOf(error));
}

/** The schema that unqualified names go to, unless that is for the server to say. */
export function fixedSchema({ searchPath, schema }: ConnectionSettings): string | undefined {
  return searchPath?.[0] === '$user' ? undefined : schema;
}

export async function currentSchema(pool: Pool): Promise<string | undefined> {
  const { rows } = await pool.query<{ name: string | null }>('SELECT current_schema() AS name');
  return rows[0]?.name ?? undefined;
}
