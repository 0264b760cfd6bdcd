import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { BcdbHealthIndicator, BcdbModule } from '../../lib/index.js';
import { breaksAt, hasOld, second, third } from '../migrations/busy-tables/phases.js';
import {
  backfill,
  dropOld,
  hits,
  nextVersion,
  rowsHit,
  startApp,
  version,
} from '../migrations/busy-tables/support.js';
import { runReplica, sleepers } from '../migrations/fleet/support.js';
import { values } from '../support/catalog.js';
import { usePostgres } from '../support/postgres.js';
import { until } from '../support/process.js';
import { proxyTo } from '../support/proxy.js';
import { scriptFile } from '../support/scripts.js';
import { useSqlite } from '../support/test-database.js';
import { afterTest, boot, logged } from './apps.js';

const postgres = usePostgres();
let db;
beforeEach(async () => void (db = { ...(await postgres.createDatabase()), kind: 'postgresql' }));

const bootOf = ({ url, dir }, options = {}) =>
  boot([BcdbModule.forRoot({ url, migrations: { dir, ...options } })]);
const healthOf = async (app) => (await app.get(BcdbHealthIndicator).check('db', { timeoutMs: 30_000 })).db;

it('runs a background script after the boot, but only in apply mode, and leaves the after-deploy one', async () => {
  const code = await nextVersion(db, second);
  await code.migrate();
  await Promise.all(['check', 'wait'].map((mode) => bootOf(code, { mode })));
  await sleep(1200);
  const app = await bootOf(code);
  expect(await hits(db)).toEqual([0]);
  await until(async () => (await code.states()).includes('2-1 applied'));
  expect([await hits(db), await hasOld(db)]).toEqual([[1], true]);
  expect(await healthOf(app)).toEqual({
    status: 'up',
    reachable: true,
    version: '2-3',
    pending: [],
    held: [{ id: '2-2', phase: 'after-deploy' }],
  });
});

it('boots with one query while only after-deploy scripts are held, and sends none later', async () => {
  const code = await nextVersion(db, { '2/1_drop.up.sql': dropOld });
  await code.migrate();
  const queries = [];
  const proxy = await proxyTo(db, { onMessage: (text) => void (/^[QP]/.test(text) && queries.push(text)) });
  afterTest(proxy.close);
  await bootOf({ ...code, url: proxy.url });
  await sleep(1000);
  expect(queries).toEqual([expect.stringContaining('bcdb_migrations')]);
});

it('stays up when the script fails, shows that in every replica, and tries again', async () => {
  const code = await nextVersion(db, { '2/1_fill.mjs': breaksAt(121) });
  await bootOf(code);
  await until(() => logged.some((line) => /^warn .*tried again in 5 s\. Script 2-1 .*"nothing"/.test(line)));
  const other = await bootOf(code, { mode: 'check' });
  expect(await healthOf(other)).toMatchObject({
    status: 'up',
    held: [{ id: '2-1', phase: 'background', percent: 33, failed: true }],
  });
  await db.query('ALTER TABLE mice ADD "nothing" integer');
  await until(async () => !(await healthOf(other)).held);
  expect(await hits(db)).toEqual([1]);
});

it('boots a later release too while the script fails, and drops nothing', async () => {
  const files = { '2/1_fill.mjs': breaksAt(121) };
  await (await nextVersion(db, { ...second, ...files })).migrate();
  const later = await bootOf(version(db, { ...third, ...files }));
  expect(await healthOf(later)).toMatchObject({
    status: 'up',
    version: '3-1',
    held: [{ failed: true }, { id: '2-2' }],
  });
  expect([await hasOld(db), logged.join()]).toEqual([true, expect.stringContaining('stay held. Script 2-1')]);
  await bootOf(version(db, third));
  expect([await hits(db), await hasOld(db)]).toEqual([[1], false]);
});

it.each([
  [
    'a statement',
    { then: `if (first > 1) await this.query('SELECT pg_sleep(600)');` },
    async () => (await sleepers(db)).length > 0,
  ],
  ['a pause', { options: 'size: 10, pauseMs: 600000' }, () => rowsHit(db)],
  ["the script's own waiting", { then: 'if (first > 1) await new Promise(() => {});' }, () => rowsHit(db)],
])('stops promptly in %s, and leaves no lock and no failure', async (_, script, isThere) => {
  const app = await bootOf(await nextVersion(db, { '2/1_fill.mjs': backfill(script) }));
  await until(isThere);
  const started = Date.now();
  await app.close();
  expect(Date.now() - started).toBeLessThan(5000);
  const mended = version(db, { '2/1_fill.mjs': backfill() }, { waitTimeoutMs: 5000 });
  expect((await mended.status()).scripts[1]).not.toHaveProperty('failure');
  await mended.migrate({ afterDeploy: true });
  expect([await hits(db), logged.filter((line) => !line.startsWith('log'))]).toEqual([[1], []]);
});

it('gives way during a pause, and so does --after-deploy', async () => {
  const files = { '2/1_fill.mjs': backfill({ options: 'size: 10, pauseMs: 600000' }) };
  const code = await nextVersion(db, files);
  await bootOf(code);
  await until(() => rowsHit(db));
  const finishing = code.migrate({ afterDeploy: true });
  await until(async () => (await rowsHit(db)) === 20);
  expect((await version(db, { ...files, '2/2_a.up.sql': 'SELECT 1' }).migrate()).steps).toHaveLength(1);
  expect(await finishing).not.toHaveProperty('held');
  expect(await hits(db)).toEqual([1]);
});

it("doesn't keep a boot waiting that was in line for the lock when a long background statement got it", async () => {
  const files = {
    '2/1_slow.up.sql': '-- bcdb: background\nSELECT pg_sleep(600)',
    '2/2_a.up.sql': 'SELECT pg_sleep(2)',
  };
  const code = await nextVersion(db, files);
  const first = bootOf(code);
  await until(async () => (await sleepers(db)).length > 0);
  const late = await runReplica({ url: db.url, dir: code.dir, waitTimeoutMs: 30_000 });
  afterTest(() => late.child.kill('SIGKILL'));
  await until(() => late.output.stdout.includes('Waiting for'));
  late.child.kill('SIGSTOP');
  await first;
  await until(async () => (await sleepers(db)).length > 0);
  late.child.kill('SIGCONT');
  expect(await late.done).toMatchObject({ code: 0 });
  expect(await sleepers(db)).toHaveLength(1);
});

it('lets go of a batch that meets a locked row, whatever it has read, and gives way meanwhile', async () => {
  const reads = `await this.query('SELECT hits FROM mice'); await this.query('UPDATE mice SET old = 1 WHERE id = 900 AND ? > 1', [first]);`;
  const files = { '2/1_fill.mjs': backfill({ then: reads }) };
  const code = await nextVersion(db, files);
  const user = new pg.Client(db.url);
  await user.connect();
  afterTest(() => user.end());
  await user.query('BEGIN; SELECT FROM mice WHERE id = 900 FOR UPDATE');
  await bootOf(code, { lockTimeoutMs: 50 });
  await until(() => logged.some((line) => line.includes('retry 1 of')));
  await db.query(`SET lock_timeout = '5s'; UPDATE mice SET hits = hits + 10 WHERE id = 121`);
  await version(db, { ...files, '2/2_a.up.sql': 'SELECT 1' }, { waitTimeoutMs: 20_000 }).migrate();
  await user.query('COMMIT');
  await until(async () => (await code.states()).includes('2-1 applied'));
  expect(await hits(db)).toEqual([1, 11]);
});

it('on SQLite, frees the file at shutdown although the script never comes back', async () => {
  const file = await useSqlite().createDatabase();
  const stuck = backfill({ then: 'if (first > 1) await new Promise(() => {});' });
  const app = await bootOf(await nextVersion(file, { '2/1_fill.mjs': stuck }));
  await until(() => rowsHit(file));
  await sleep(200);
  await app.close();
  await version(file, { '2/1_fill.mjs': backfill() }, { waitTimeoutMs: 5000 }).migrate({ afterDeploy: true });
  expect(await hits(file)).toEqual([1]);
});

it("on SQLite, never has a transaction open while the app's own connection writes", async () => {
  const file = await useSqlite().createDatabase();
  const files = {
    '2/1_fill.mjs': backfill({
      options: 'size: 2',
      then: `this.execute('SELECT 1'); await this.query('SELECT 2');`,
    }),
    '2/2_whole.mjs': scriptFile(
      `phase = 'background'; async up() { for (let n = 0; n < 3000; n++) await this.query('UPDATE mice SET hits = 1 WHERE id = 1'); }`,
    ),
  };
  const code = await nextVersion(file, files, { rows: 400 });
  const app = await startApp(code, { WRITES_TO: file.name });
  await until(() => app.child.exitCode !== null || app.output.stdout.includes('up 2-2'));
  expect([app.output.stderr, await hits(file)]).toEqual(['', [1]]);
  expect((await values(file, 'SELECT old FROM mice WHERE id = 1'))[0]).toBeGreaterThan(0);
});
