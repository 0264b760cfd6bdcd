import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, host } from './network.mjs';
import { withServer as withPostgres } from './postgresql.mjs';

async function startPool(target) {
  const [dir, port] = [mkdtempSync(join(tmpdir(), 'bcdb-bench-')), await freePort()];
  chmodSync(dir, 0o755);
  writeFileSync(join(dir, 'users.txt'), '"bench" "bench"\n');
  const settings = `listen_addr = ${host}\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users.txt`;
  writeFileSync(
    join(dir, 'pool.ini'),
    `[databases]\n* = host=${host} port=${target}\n[pgbouncer]\n${settings}\npool_mode = transaction\n`,
  );
  // It refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};
  const pool = spawn('pgbouncer', ['pool.ini'], { cwd: dir, stdio: ['ignore', 'ignore', 'pipe'], ...user });
  await new Promise((resolve, reject) => {
    pool.on('error', reject).on('exit', () => reject(new Error('PgBouncer did not start')));
    pool.stderr.on('data', (text) => String(text).includes('process up') && resolve());
  });
  async function stop() {
    if (pool.kill('SIGKILL')) await once(pool, 'exit');
    rmSync(dir, { recursive: true });
  }
  return { port, stop };
}

/** PostgreSQL, with each database behind a PgBouncer in transaction mode. */
export const withServer = (options, work) =>
  withPostgres(options, (server) =>
    work({
      async createDatabase() {
        const database = await server.createDatabase();
        const url = new URL(database.url);
        const pool = await startPool(url.port);
        url.port = String(pool.port);
        return { url: url.href, drop: () => pool.stop().then(database.drop) };
      },
    }),
  );
