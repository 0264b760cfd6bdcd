import { afterAll, beforeAll } from '@jest/globals';
import mysql from 'mysql2/promise';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { findMysqlProgram } from '../../scripts/find-mysql.mjs';
import { daemon, describeWith, findProgram, runToEnd, serverDir } from './daemon.js';
import { freePort } from './process.js';
import { projectRoot } from './temp.js';
import { databaseOn, password } from './test-database.js';

// Both servers refuse to run as root unless they are told to.
const asRoot = process.getuid?.() === 0 ? ['--user=root'] : [];

const flavours = {
  MariaDB: {
    program: findProgram('mariadbd'),
    flags: ['--innodb-log-file-size=16M', '--character-set-server=utf8mb4'],
    install: (_, common) => [
      findProgram('mariadb-install-db'),
      [...common, '--auth-root-authentication-method=normal', '--skip-test-db'],
    ],
  },
  // As it comes, with TLS, caching_sha2_password, GTIDs and a binary log. Its instruments would take a third of its time.
  MySQL: {
    program: findMysqlProgram('mysqld'),
    flags: ['--mysqlx=OFF', '--secure-file-priv=NULL', '--performance-schema=OFF'],
    install: (program, common) => [program, [...common, '--initialize-insecure']],
  },
};

export const describeFlavour = (flavour) => describeWith(flavour, flavours[flavour].program ?? null);

export const installedFlavours = Object.keys(flavours).filter((flavour) => flavours[flavour].program);

/** Runs a suite on MariaDB and on MySQL. It gets the flavour, for `useMysql`. A `%s` in the title becomes its name. */
export function eachMysql(title, suite) {
  for (const flavour of Object.keys(flavours))
    describeFlavour(flavour)(title.replace('%s', flavour), () => suite(flavour));
}

/** A data folder to copy. Making one takes seconds, so it is kept for later suites and runs. */
async function freshData(flavour, flags) {
  const { program, install } = flavours[flavour];
  const fixed = flags.filter((flag) => /^--(lower-case-table-names|innodb-log-file-size)/.test(flag));
  const cache = join(projectRoot, 'node_modules/.cache/bcdb-servers');
  const kept = join(cache, [flavour, statSync(program).mtimeMs, ...fixed].join(''));
  if (existsSync(kept)) return kept;
  mkdirSync(cache, { recursive: true });
  const dir = mkdtempSync(join(cache, 'new-'));
  const common = ['--no-defaults', ...asRoot, `--datadir=${dir}/data`, `--tmpdir=${dir}`, ...fixed];
  await runToEnd(...install(program, common), { cwd: dir });
  // Another worker may have been quicker.
  await rename(join(dir, 'data'), kept).catch(() => undefined);
  rmSync(dir, { recursive: true });
  return kept;
}

async function query(config, sql, params = undefined, setting = 'autocommit = 1') {
  const connection = await mysql.createConnection({ ...config, charset: 'utf8mb4' });
  try {
    // The driver's escapes, and the tests' own SQL, are for the default mode.
    if (config.database)
      await connection.query(`SET sql_mode = 'STRICT_TRANS_TABLES', NAMES utf8mb4, ${setting}`);
    const [rows] = await connection.query(sql, params);
    return Array.isArray(rows) ? rows.map((row) => ({ ...row })) : [];
  } finally {
    await connection.end();
  }
}

/**
 * Starts `MariaDB` or `MySQL` for the enclosing `eachMysql`. `createDatabase('mariadb')` selects that driver.
 * `files` (an object, or a function giving one) are written to `server.dir`.
 */
export function useMysql(flavour, { flags = () => [], files = {} } = {}) {
  const server = { name: 'mysql', flavour, isMariadb: flavour === 'MariaDB' };
  const { program, flags: own } = flavours[flavour];
  const host = '127.0.0.1';
  let serial = 0;

  beforeAll(async () => {
    const dir = serverDir(typeof files === 'function' ? await files() : files);
    const [port, socket] = [await freePort(), join(dir, 'mysql.sock')];
    const all = [...own, ...flags(dir)];
    const common = ['--no-defaults', ...asRoot, `--datadir=${dir}/data`, `--tmpdir=${dir}`];
    cpSync(await freshData(flavour, all), join(dir, 'data'), { recursive: true });
    const admin = (sql, params = undefined) => query({ socketPath: socket, user: 'root' }, sql, params);
    const control = daemon({
      dir,
      command: program,
      args: [...common, `--socket=${socket}`, `--bind-address=${host}`, `--port=${port}`, ...all],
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
    // MySQL takes a password without TLS from a user who has logged in before. Tests start without that, and their
    // own queries come from another user.
    await server.admin('FLUSH PRIVILEGES');
    const asAdmin = (...args) => query({ socketPath: server.socket, user: 'root', database }, ...args);
    return databaseOn(adapter, { host, port: server.port, user: 'keeper', database }, asAdmin);
  };
  return server;
}
