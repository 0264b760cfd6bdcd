import pg from 'pg';
import { InterruptedError } from '../../../lib/migrations/index.js';
import { values } from '../../support/catalog.js';
import { usePostgres } from '../../support/postgres.js';
import { until } from '../../support/process.js';
import { failureOf, migratorOf } from '../../support/scripts.js';
import { mark, marks, range, sleepers, sleepSql } from './support.js';

// In a long run each script is sent before the one ahead of it has been answered.
const server = usePostgres();
let db;
beforeEach(async () => {
  db = { ...(await server.createDatabase()), kind: 'postgresql' };
  await db.query('CREATE TABLE probe (n integer); CREATE SEQUENCE starts; CREATE TABLE busy (n integer)');
});

/** Thirty scripts, the fifth ending with `fifth`. A sequence counts their starts, since no rollback undoes that. */
const longRun = (fifth, options = {}) =>
  migratorOf(
    db,
    range(30).map((n) => (m) => m.execute(`SELECT nextval('starts'); ${mark(n)}; ${n === 5 ? fifth : ''}`)),
    options,
  );
const starts = async () => Number((await values(db, 'SELECT last_value FROM starts'))[0]);
const order = () => values(db, 'SELECT script_number::int FROM bcdb_migrations ORDER BY applied_order');

it.each([
  ['a statement', 'SELECT 1 / 0', /division by zero/, 5],
  ['its syntax', 'nonsense', /syntax error/, 4],
  [
    'its commit',
    'CREATE TABLE a (n integer UNIQUE DEFERRABLE INITIALLY DEFERRED); INSERT INTO a VALUES (1), (1)',
    /duplicate key/,
    5,
  ],
])('starts nothing behind a script that fails in %s', async (_, sql, message, started) => {
  const migrator = longRun(sql);
  expect(await failureOf(migrator.migrate())).toMatchObject({
    script: '1-5',
    message: expect.stringMatching(message),
  });
  expect([await marks(db), await order(), await starts(), migrator.log.length]).toEqual([
    range(4),
    range(4),
    started,
    4,
  ]);
});

it('keeps the order when a script must be tried again', async () => {
  const blocker = new pg.Client(db.url);
  await blocker.connect();
  await blocker.query('BEGIN; LOCK busy');
  const migrator = longRun('ALTER TABLE busy ADD extra integer', { lockTimeoutMs: 50 });
  const migrating = migrator.migrate();
  await until(() => migrator.log.some((line) => line.includes('retry 2')));
  expect(await marks(db)).toEqual(range(4));
  await blocker.end();
  await migrating;
  expect([await marks(db), await order()]).toEqual([range(30), range(30)]);
});

it('stops at the running script when it is interrupted', async () => {
  const controller = new AbortController();
  const migrator = longRun(sleepSql('postgresql', 600), { signal: controller.signal });
  const failing = failureOf(migrator.migrate());
  await until(async () => (await sleepers(db)).length > 0);
  controller.abort();
  expect(await failing).toBeInstanceOf(InterruptedError);
  expect([await marks(db), await starts(), migrator.log.length]).toEqual([range(4), 5, 4]);
});

it('mixes in scripts that read, change settings or leave the transaction', async () => {
  const kinds = [
    (n) => (m) => m.execute(mark(n)),
    (n) => (m) => m.execute(mark(n)),
    (n) => (m) => m.query(mark(n)),
    (n) => (m) => m.execute(`${mark(n)}; SET search_path = nowhere`),
    (n) => ({ transaction: false, up: (m) => m.execute(mark(n)) }),
  ];
  await migratorOf(
    db,
    range(40).map((n) => kinds[n % kinds.length](n)),
  ).migrate();
  expect([await values(db, 'SELECT n FROM probe ORDER BY ctid'), await order()]).toEqual([
    range(40),
    range(40),
  ]);
});
