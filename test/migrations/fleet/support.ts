import { once } from 'node:events';
import { join } from 'node:path';
import { values } from '../../support/catalog.js';
import { start } from '../../support/process.js';
import { isSoak } from '../../support/seed.js';
import { projectRoot } from '../../support/temp.js';

export const fleetSize = isSoak ? 50 : 16;

export const mark = (n) => `INSERT INTO probe VALUES (${n})`;
export const marks = (db) => values(db, 'SELECT n FROM probe ORDER BY n');
export const range = (count) => Array.from({ length: count }, (_, index) => index + 1);

export const sleepSql = (kind, seconds) =>
  ({
    postgresql: `SELECT pg_sleep(${seconds})`,
    mysql: `SELECT sleep(${seconds})`,
    sqlite: `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${seconds} * 3e6) SELECT count(*) FROM n`,
  })[kind];

/** The server processes of a database that are inside `sleepSql`. */
export const sleepers = (db) =>
  values(
    db,
    db.kind === 'mysql'
      ? `SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND state = 'User sleep'`
      : `SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'`,
  );

/** A process that has loaded the built package, and migrates once it is told to `go`. */
export function startReplica(options, env = {}) {
  const replica = start(
    process.execPath,
    [join(projectRoot, 'test/migrations/fleet/replica.mjs'), JSON.stringify(options)],
    {
      stdio: ['pipe', 'pipe', 'pipe', 'ipc'],
      env,
    },
  );
  return { ...replica, ready: once(replica.child, 'message'), go: () => replica.child.send('go') };
}

export async function runReplica(options, env = {}) {
  const replica = startReplica(options, env);
  await replica.ready;
  replica.go();
  return replica;
}

/** Releases `count` replicas at the same instant. */
export async function race(count, options) {
  const replicas = range(count).map(() => startReplica(options));
  await Promise.all(replicas.map(({ ready }) => ready));
  replicas.forEach(({ go }) => go());
  return Promise.all(replicas.map(({ done }) => done));
}

export const failures = (results) => results.filter(({ code }) => code !== 0).map(({ stderr }) => stderr);
