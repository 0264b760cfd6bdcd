import { join } from 'node:path';
import { afterTest } from '../../nest/apps.js';
import { values } from '../../support/catalog.js';
import { start, until } from '../../support/process.js';
import { loggingMigrator, scriptFile } from '../../support/scripts.js';
import { projectRoot, tempProject } from '../../support/temp.js';
import { range } from '../fleet/support.js';

/** SQL for a table whose `hits` count how often each row was worked on. Its keys have gaps. */
export const miceSql = (count) =>
  `CREATE TABLE mice (id integer PRIMARY KEY, hits integer NOT NULL DEFAULT 0, old integer);
   INSERT INTO mice (id) VALUES ${range(count).map((n) => `(${n * n})`)}`;

export const hitSql = 'UPDATE mice SET hits = hits + 1 WHERE id BETWEEN ? AND ?';

/** Each different count, so `[1]` is exactly once. */
export const hits = (db) => values(db, 'SELECT DISTINCT hits FROM mice ORDER BY hits');
export const rowsHit = async (db) =>
  Number((await values(db, 'SELECT count(*) FROM mice WHERE hits > 0'))[0]);

/** A script that hits every row. `then` is code for the end of each batch. */
export const backfill = ({ phase = 'background', options = 'size: 10', then = '' } = {}) =>
  scriptFile(`phase = '${phase}';
    async up() { await this.inBatches('mice', { ${options} }, async ({ first, last }) => { await this.query('${hitSql}', [first, last]); ${then} }); }
    down() { this.execute('UPDATE mice SET hits = 0'); }`);

export const dropOld = '-- bcdb: after-deploy\nALTER TABLE mice DROP COLUMN old';

/** One version of an app: release 1 with `rows` mice, and then these files. */
export function version(db, files = {}, { rows = 30, ...options } = {}) {
  const all = Object.entries({ '1/1_mice.up.sql': miceSql(rows), ...files });
  const cwd = tempProject(Object.fromEntries(all.map(([name, text]) => [`db/migrate/${name}`, text])));
  const own = { url: db.url, dir: join(cwd, 'db/migrate'), ...options };
  const migrator = loggingMigrator(own);
  const states = async () =>
    (await migrator.status()).scripts.map(({ id, state }) => `${id} ${state}`).join(', ');
  return Object.assign(migrator, { ...own, cwd, states });
}

/** Such a version, on a database that release 1 has been deployed to. */
export async function nextVersion(db, files, options = {}) {
  await version(db, {}, options).migrate();
  return version(db, files, options);
}

/** A Nest app in a process of its own. It is ready once it has started. */
export async function startApp({ url, dir }, env = {}) {
  const file = join(projectRoot, 'test/migrations/busy-tables/app.mjs');
  const app = start(process.execPath, [file, JSON.stringify({ url, migrations: { dir } })], {
    env: { IS_APP: '1', ...env },
  });
  afterTest(() => (app.child.kill('SIGKILL'), app.done));
  await until(() => app.child.exitCode !== null || app.output.stdout.includes('started'));
  if (app.child.exitCode !== null) throw new Error(app.output.stderr);
  return app;
}
