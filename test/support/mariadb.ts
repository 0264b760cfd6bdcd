import { afterAll, beforeAll } from '@jest/globals';
import mysql from 'mysql2/promise';
import { join } from 'node:path';
import { daemon, describeWith, findProgram, runToEnd, serverDir, unprivileged } from './daemon.js';
import { freePort } from './process.js';
import { databaseOn, password } from './test-database.js';

export const describeMariadb = describeWith('mariadbd');

async function query(config, sql, params = undefined) {
  const connection = await mysql.createConnection({ ...config, charset: 'utf8mb4' });
  try {
    const [rows] = await connection.query(sql, params);
    return Array.isArray(rows) ? rows.map((row) => ({ ...row })) : [];
  } finally {
    await connection.end();
  }
}

/**
 * Starts MariaDB for the enclosing `describeMariadb`. `createDatabase('mariadb')` selects that driver.
 * `files` (an object, or a function giving one) are written to `server.dir`.
 */
export function useMariadb({ flags = () => [], files = {} } = {}) {
  const server = { name: 'mysql' };
  const host = '127.0.0.1';
  let serial = 0;

  beforeAll(async () => {
    const dir = serverDir(typeof files === 'function' ? await files() : files);
    const [port, socket] = [await freePort(), join(dir, 'mysql.sock')];
    const common = [
      '--no-defaults',
      `--datadir=${dir}/data`,
      `--tmpdir=${dir}`,
      '--innodb-log-file-size=16M',
    ];
    const install = [...common, '--auth-root-authentication-method=normal', '--skip-test-db'];
    await runToEnd(findProgram('mariadb-install-db'), install, { cwd: dir, ...unprivileged });
    const admin = (sql, params = undefined) => query({ socketPath: socket, user: 'root' }, sql, params);
    const listen = [`--socket=${socket}`, `--bind-address=${host}`, `--port=${port}`];
    const tuning = [
      '--character-set-server=utf8mb4',
      '--debug-no-sync',
      '--innodb-flush-log-at-trx-commit=2',
    ];
    const control = daemon({
      dir,
      command: findProgram('mariadbd'),
      args: [...common, ...listen, ...tuning, ...flags(dir)],
      options: unprivileged,
      isReady: () => admin('SELECT 1'),
      stopSignal: 'SIGKILL',
    });
    Object.assign(server, control, { dir, host, port, socket, admin });
    await server.start();
    await admin(`CREATE USER keeper@'%' IDENTIFIED BY ?`, [password]);
    await admin(`GRANT ALL ON *.* TO keeper@'%'`);
  });
  afterAll(() => server.remove?.());

  server.createDatabase = async (adapter = 'mysql2', database = `test_${serial++}`) => {
    await server.admin(`CREATE DATABASE ${database}`);
    const config = { host, port: server.port, user: 'keeper', password, database };
    return databaseOn(adapter, config, (sql, params) => query(config, sql, params));
  };
  return server;
}
