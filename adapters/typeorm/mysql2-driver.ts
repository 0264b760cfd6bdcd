import type * as mysql from 'mysql2';
import { promisify } from 'node:util';
import { mysql2Config, tlsChoices } from '../../lib/databases/mysql/driver-config.js';
import { variablesQuery } from '../../lib/databases/mysql/pool-config.js';
import type { ConnectionSettings } from '../../lib/databases/settings/connection-settings.js';
import { ConnectionError } from '../../lib/support/errors.js';
import { settleOnce } from './first-connection.js';

type Checkout = () => Promise<mysql.PoolConnection>;

/** How the pool with these options relates to an entry. */
export interface PoolEntry {
  settings: ConnectionSettings;
  /** False when the caller gave `ssl` natively. */
  decidesTls: boolean;
}

function withVariables(checkout: Checkout, settings: ConnectionSettings): Checkout {
  const query = variablesQuery(settings);
  if (!query) return checkout;
  const prepared = new WeakSet<mysql.PoolConnection>();
  return async () => {
    const connection = await checkout();
    if (prepared.has(connection)) return connection;
    try {
      await connection.promise().query(query);
    } catch (error) {
      connection.destroy();
      throw error;
    }
    prepared.add(connection);
    return connection;
  };
}

function withTimeout(checkout: Checkout, timeoutMs: number | undefined): Checkout {
  if (timeoutMs === undefined) return checkout;
  return () =>
    new Promise((resolve, reject) => {
      const pending = checkout();
      const timer = setTimeout(() => {
        pending.then((late) => late.release(), reject);
        const message = `No connection was free within checkout_timeout (${timeoutMs} ms). Raise it, or "pool".`;
        reject(new ConnectionError(message, 'other'));
      }, timeoutMs);
      void pending.then(resolve, reject).finally(() => clearTimeout(timer));
    });
}

/** Adds what `mysql2` has no options for: the TLS fallback, session variables and a limit on the wait. */
function improve(pool: mysql.Pool, { settings, decidesTls }: PoolEntry): mysql.Pool {
  const take: Checkout = promisify(pool.getConnection.bind(pool));
  const { connectionConfig } = pool.config as { connectionConfig: { ssl: unknown } };
  const [, fallback] = tlsChoices(settings);
  const otherTls =
    decidesTls && fallback !== undefined ? { ssl: mysql2Config(settings, fallback).ssl ?? false } : undefined;
  const settle = settleOnce(connectionConfig, { settings, otherTls }, async () => (await take()).release());
  const checkout = withTimeout(withVariables(take, settings), settings.checkoutTimeoutMs);
  pool.getConnection = (callback) => {
    settle()
      .then(() => checkout())
      .then(
        (connection) => void callback(null, connection),
        (error: unknown) => void callback(error as Error, undefined as never),
      );
  };
  return pool;
}

/** `mysql2`, for TypeORM's `driver` option, with pools that honour the whole entry. */
export function improvedMysql2(
  driver: typeof mysql,
  entryOf: (config: mysql.PoolOptions) => PoolEntry,
): typeof mysql {
  const createPool = (config: mysql.PoolOptions): mysql.Pool =>
    improve(driver.createPool(config), entryOf(config));

  function createPoolCluster(options?: mysql.PoolClusterOptions): mysql.PoolCluster {
    const cluster = driver.createPoolCluster(options);
    const add = cluster.add.bind(cluster);
    // A cluster offers no public way to its pools.
    const { _nodes: nodes } = cluster as unknown as { _nodes: Record<string, { pool: mysql.Pool }> };
    cluster.add = ((id: string, config: mysql.PoolOptions) => {
      const entry = entryOf(config);
      // TypeORM gives every server the primary's TLS options.
      const { ssl, stream } = mysql2Config(entry.settings, tlsChoices(entry.settings)[0]) as {
        ssl?: mysql.SslOptions;
        stream?: unknown;
      };
      add(id, entry.decidesTls ? { stream, ...config, ssl } : config);
      const node = nodes[id];
      if (node) improve(node.pool, entry);
    }) as typeof cluster.add;
    return cluster;
  }
  return { ...driver, createPool, createPoolCluster } as typeof mysql;
}
