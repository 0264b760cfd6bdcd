import { setTimeout as sleep } from 'node:timers/promises';
import { values } from '../../support/catalog.js';
import { proxyTo } from '../../support/proxy.js';
import { failureOf, migratorOf, states } from '../../support/scripts.js';
import { range } from '../fleet/support.js';
import { hits, hitSql, miceSql, rowsHit } from './support.js';

const uuid = (n) =>
  `${((n * 2654435761) % 2 ** 32).toString(16).padStart(8, '0')}-0000-1000-8000-${String(99 - n).padStart(12, '0')}`;
const quote = (text) => `'${text.replaceAll("'", "''")}'`;

/** What `inBatches` does on every database. */
export function batchCases({ kind, server, createDatabase }) {
  const create = (m) => m.execute(miceSql(25));
  const walk = (m, then = () => undefined, options = { size: 10 }) =>
    m.inBatches('mice', options, async (batch) => {
      await m.query(hitSql, [batch.first, batch.last]);
      await then(batch);
    });
  const failAt =
    (key) =>
    ({ first }) => {
      if (first === key) throw new Error('broken');
    };

  it('gives each range once, commits it, and reports its progress', async () => {
    const [db, seen] = [await createDatabase(), []];
    const migrator = migratorOf(db, [
      create,
      (m) =>
        walk(m, async ({ first, last }) => seen.push([first, last, await rowsHit(db)]), {
          size: 10,
          pauseMs: 150,
        }),
    ]);
    const { steps } = await migrator.migrate();
    expect(seen).toEqual([
      [1, 100, 0],
      [121, 400, 10],
      [441, 625, 20],
    ]);
    expect(await hits(db)).toEqual([1]);
    expect(steps[1].durationMs).toBeGreaterThanOrEqual(300);
    expect(migrator.log).toEqual(
      expect.arrayContaining([
        expect.stringMatching(/^1-2 mice: 10 of about 25 rows, 40%, about \d+ s left$/),
        '1-2 mice: all 25 rows are done',
      ]),
    );
  });

  const bytes = (n) => (kind === 'postgresql' ? `'\\x${n}'` : `X'${n}'`);
  it.each([
    [
      'bigint',
      [
        '-9223372036854775808',
        '-1',
        '0',
        ...range(5).map((n) => String(2n ** 53n + BigInt(n))),
        '9223372036854775806',
        '9223372036854775807',
      ],
    ],
    [kind === 'postgresql' || server.isMariadb ? 'uuid' : 'char(36)', range(11).map((n) => quote(uuid(n)))],
    [
      'varchar(40)',
      ['', ' x', '007', '7', '10', 'B', 'a', 'c?', "it's", 'Éa', 'zz', '🐭', '$1', '--'].map(quote),
    ],
    [
      { postgresql: 'bytea', mysql: 'varbinary(16)', sqlite: 'blob' }[kind],
      ['00', '0001', '27', '5c', '80', 'ff', 'ff00'].map(bytes),
    ],
  ])('walks a key of the type %s, and resumes from each', async (type, keys) => {
    const db = await createDatabase();
    let calls = 0;
    const migrator = migratorOf(db, [
      (m) =>
        m.execute(
          `CREATE TABLE mice (id ${type} PRIMARY KEY, hits integer DEFAULT 0); INSERT INTO mice (id) VALUES ${keys.map((key) => `(${key})`)}`,
        ),
      (m) => walk(m, () => (++calls % 2 ? undefined : Promise.reject(new Error('broken'))), { size: 2 }),
    ]);
    let failures = 0;
    while (
      await migrator.migrate().then(
        () => false,
        (error) => /broken/.test(error.message) || Promise.reject(error),
      )
    )
      failures++;
    expect([await hits(db), failures]).toEqual([[1], Math.ceil(keys.length / 2) - 1]);
  });

  it('resumes among other statements, queries and walks, whatever its batches have read', async () => {
    const db = await createDatabase();
    let broken = 121;
    const migrator = migratorOf(db, [
      create,
      async (m) => {
        const [{ total }] = await m.query('SELECT sum(hits) + 7 AS total FROM mice');
        m.execute('CREATE TABLE notes (n integer PRIMARY KEY); INSERT INTO notes VALUES (1)');
        await walk(m, () => m.query(`SELECT '${'x'.repeat(700_000)}' AS big`));
        m.execute('INSERT INTO notes VALUES (2)');
        await walk(m, failAt(broken));
        m.insert('notes', { n: Number(total) }, { primaryKey: false });
      },
    ]);
    await expect(migrator.migrate()).rejects.toThrow(/broken\n.*next run resumes/);
    expect([await hits(db), await states(migrator)]).toEqual([
      [1, 2],
      ['applied', 'partial'],
    ]);
    broken = 0;
    await migrator.migrate();
    expect([await hits(db), await values(db, 'SELECT n FROM notes ORDER BY n')]).toEqual([[2], [1, 2, 7]]);
  });

  if (kind !== 'sqlite')
    it('takes effect exactly once wherever the line is cut', async () => {
      const scripts = [
        create,
        async (m) => (
          m.execute('UPDATE mice SET hits = hits + 10'),
          await walk(m),
          m.execute('UPDATE mice SET hits = hits + 100')
        ),
      ];
      const db = await createDatabase();
      await migratorOf(db, [create]).migrate();
      // Each cut is at a write or a commit, just before it reaches the server or just after.
      for (let [cut, wasCut] = [0, true]; wasCut; cut++) {
        let left = cut >> 1;
        const onMessage = (text) =>
          /UPDATE|INSERT|COMMIT/.test(text) && left-- === 0 ? ['before', 'after'][cut % 2] : undefined;
        const proxy = await proxyTo(db, { onMessage });
        await migratorOf(proxy, scripts)
          .migrate()
          .catch((error) => expect(error.name).toBe('ConnectionError'));
        await proxy.close();
        wasCut = left < 0;
        await migratorOf(db, scripts).migrate();
        expect([cut, await hits(db), wasCut || cut > 12]).toEqual([cut, [111], true]);
        await db.query('UPDATE mice SET hits = 0');
        await db.query('DELETE FROM bcdb_migrations WHERE script_number = 2');
      }
    });

  it('ends although its batches add rows, and does nothing on an empty table', async () => {
    const db = await createDatabase();
    const copy = 'INSERT INTO mice (id) SELECT id + 1000 FROM mice WHERE id BETWEEN ? AND ?';
    await migratorOf(db, [
      create,
      async (m) => {
        m.createTable('empty');
        await m.inBatches('empty', {}, () => Promise.reject(new Error('called')));
        await m.inBatches('mice', { size: 4 }, ({ first, last }) => m.query(copy, [first, last]));
      },
    ]).migrate();
    expect(await values(db, 'SELECT id FROM mice')).toHaveLength(50);
  });

  it('refuses to resume in a script that now does something else there', async () => {
    const db = await createDatabase();
    await failureOf(migratorOf(db, [create, (m) => walk(m, failAt(121))]).migrate());
    for (const edited of [
      (m) => (m.execute('UPDATE mice SET old = 1'), walk(m)),
      (m) => m.inBatches('others', {}, () => undefined),
      (m) => m.execute(''),
    ])
      await expect(migratorOf(db, [create, edited]).migrate()).rejects.toThrow(
        "batches of 10 rows and can't resume",
      );
    expect(await rowsHit(db)).toBe(10);
  });

  it('commits no batch that has failed, or has left work behind', async () => {
    const db = await createDatabase();
    const unawaited = (m) => async () => {
      await sleep(20);
      await m.query('UPDATE mice SET old = 1');
    };
    for (const [script, message] of [
      [(m) => walk(m, failAt(1)).catch(() => undefined), 'broken'],
      [(m) => walk(m, () => void unawaited(m)()), 'An await is missing'],
      [(m) => void walk(m), 'An await is missing'],
      [(m) => walk(m, () => walk(m)), 'inside a batch'],
      [(m) => Promise.all([walk(m), walk(m)]), 'An await is missing'],
      [(m) => (m.execute('BEGIN'), walk(m)), 'between BEGIN and COMMIT'],
      [
        (m) => walk(m, () => m.execute(kind === 'mysql' ? 'CREATE TABLE t (a integer)' : 'VACUUM')),
        /rolled back, so|can't run in a transaction/,
      ],
    ]) {
      const migrator = migratorOf(db, [create, script]);
      await expect(migrator.migrate()).rejects.toThrow(message);
      expect([message, await hits(db), await states(migrator)]).toEqual([
        message,
        [0],
        ['applied', 'pending'],
      ]);
    }
  });

  it('names what it cannot walk', async () => {
    const db = await createDatabase();
    const tables =
      'CREATE VIEW bare AS SELECT 1 AS a; CREATE TABLE pair (a integer, b integer, PRIMARY KEY (a, b)); CREATE TABLE odd (a float PRIMARY KEY); INSERT INTO odd VALUES (1.5)';
    for (const [table, message] of [
      ['bare', 'it has no primary key'],
      ['pair', 'its key has 2 columns'],
      ['odd', /of the type|fractions/],
      ['no"where', /no such table|not exist|n't exist/],
    ]) {
      const migrator = migratorOf(db, [
        (m) => m.execute(tables),
        (m) => m.inBatches(table, {}, () => undefined),
      ]);
      await expect(migrator.migrate()).rejects.toThrow(message);
    }
  });
}
