import { afterAll, beforeAll } from '@jest/globals';
import pg from 'pg';
import { daemon, describeWith, findProgram, serverDir, unprivileged } from './daemon.js';
import { freePort } from './process.js';
import { password } from './test-database.js';

export const describePgbouncer = describeWith('pgbouncer');

export async function queryAt(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

/** Starts PgBouncer in transaction mode for the enclosing `describe`. `leadTo` gives a database whose URL goes through it. */
export function usePgbouncer(server, size) {
  let bouncer, port;
  beforeAll(async () => {
    port = await freePort();
    const settings = `listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users.txt`;
    const dir = serverDir({
      'users.txt': `"keeper" "${password}"\n`,
      'pool.ini': `[databases]\n* = host=127.0.0.1 port=${server.port}\n[pgbouncer]\n${settings}\npool_mode = transaction\ndefault_pool_size = ${size}\nserver_round_robin = 1\n`,
    });
    bouncer = daemon({
      dir,
      command: findProgram('pgbouncer'),
      args: ['pool.ini'],
      options: unprivileged,
      isReady: () =>
        queryAt(`postgres://keeper:${encodeURIComponent(password)}@127.0.0.1:${port}/postgres`, 'SELECT 1'),
      stopSignal: 'SIGKILL',
    });
    await bouncer.start();
  });
  afterAll(() => bouncer?.remove());
  return { leadTo: (db) => ({ ...db, url: db.url.replace(`:${server.port}/`, `:${port}/`) }) };
}
