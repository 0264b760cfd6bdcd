import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findMysqlProgram } from '../../scripts/find-mysql.mjs';
import { freePort, host, lineTo } from './network.mjs';

export const tools = ['mysql2-floor', 'bcdb', 'typeorm'];

export const statementsFor = (table) => [
  `CREATE TABLE ${table} (id int AUTO_INCREMENT PRIMARY KEY, label varchar(80) NOT NULL, total integer, seen datetime);`,
  `CREATE INDEX ${table}_label ON ${table} (label);`,
];

/** Runs `work` beside a throwaway MySQL or MariaDB with its default, durable settings. Its user logs in with a password, to MySQL over TLS. */
export async function withServer({ delayMs, isMariadb = false }, work) {
  const [dir, port] = [mkdtempSync(join(tmpdir(), 'bcdb-bench-')), await freePort()];
  const [mysqld, socket] = [isMariadb ? 'mariadbd' : findMysqlProgram('mysqld'), `--socket=${dir}/socket`];
  const common = ['--no-defaults', `--datadir=${dir}/data`];
  common.push(isMariadb ? '--character-set-server=utf8mb4' : '--secure-file-priv=NULL');
  if (process.getuid?.() === 0) common.push('--user=root');
  if (!isMariadb) execFileSync(mysqld, [...common, '--initialize-insecure'], { stdio: 'pipe' });
  else
    execFileSync(
      'mariadb-install-db',
      [...common, '--auth-root-authentication-method=normal', '--skip-test-db'],
      { stdio: 'pipe' },
    );
  const server = spawn(
    mysqld,
    [...common, socket, `--bind-address=${host}`, `--port=${port}`, '--loose-mysqlx=OFF'],
    { stdio: 'ignore' },
  );
  const asRoot = (program, args, input = '') =>
    execFileSync(
      isMariadb ? 'mariadb' : findMysqlProgram(program),
      ['--no-defaults', socket, '-uroot', ...args],
      {
        input,
        encoding: 'utf8',
        stdio: 'pipe',
        maxBuffer: Infinity,
      },
    );
  const admin = (sql) => asRoot('mysql', ['--skip-column-names'], sql);
  const line = await lineTo(port, delayMs);
  try {
    for (let tries = 300; ; await sleep(100)) {
      try {
        admin(`CREATE USER bench IDENTIFIED BY 'bench'; GRANT ALL ON *.* TO bench`);
        break;
      } catch (error) {
        if (--tries === 0) throw error;
      }
    }
    const indexes = `SELECT count(*) FROM information_schema.statistics WHERE table_schema = 'subject' AND index_name REGEXP '^t[0-9]+_label$'`;
    await work({
      admin,
      asRoot,
      createDatabase() {
        admin('CREATE DATABASE subject');
        return {
          url: `mysql://bench:bench@${host}:${line.port}/subject`,
          clientFlags: ['--no-defaults', `-h${host}`, `-P${line.port}`, '-ubench', '-pbench', 'subject'],
          countIndexes: () => Number(admin(indexes)),
          drop: () => admin('DROP DATABASE subject'),
        };
      },
    });
  } finally {
    line.close();
    if (server.kill('SIGKILL')) await once(server, 'exit');
    rmSync(dir, { recursive: true });
  }
}
