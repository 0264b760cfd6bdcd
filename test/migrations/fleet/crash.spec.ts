import { join } from 'node:path';
import { RepairNeededError } from '../../../lib/migrations/index.js';
import { columns, indexes, tables, values } from '../../support/catalog.js';
import { eachDatabase } from '../../support/each-database.js';
import { startBcdb, until } from '../../support/process.js';
import { proxyTo } from '../../support/proxy.js';
import { failureOf, loggingMigrator, migratorOf, scriptFile, states } from '../../support/scripts.js';
import { isSampled } from '../../support/seed.js';
import { tempDir, tempProject } from '../../support/temp.js';
import { mark, marks, range, runReplica, sleepers, sleepSql } from './support.js';

// None of these can run twice unnoticed.
const mixed = (kind) => [
  'CREATE TABLE a (id integer, old integer)',
  'INSERT INTO a VALUES (1, 10)',
  'ALTER TABLE a ADD extra integer',
  'UPDATE a SET old = old + 1',
  `CREATE INDEX ${kind === 'postgresql' ? 'CONCURRENTLY ' : ''}by_id ON a (id)`,
  'ALTER TABLE a RENAME TO b',
  'CREATE VIEW v AS SELECT id FROM b',
  'INSERT INTO b (id) VALUES (2)',
];

eachDatabase(({ kind, server, createDatabase }) => {
  let dir;
  beforeAll(() => {
    const calls = mixed(kind).map((sql) => `this.execute('${sql}');`);
    const stepwise = `transaction = false; async up() { ${calls.join('')}
      const [{ old }] = await this.query('SELECT old FROM b WHERE id = 1');
      await this.query('UPDATE b SET old = ? WHERE id = 1', [old * 2]);
      this.execute('ALTER TABLE b DROP COLUMN extra'); }`;
    dir = join(
      tempProject({
        'db/1/1_mixed.mjs': scriptFile(stepwise),
        'db/1/2_whole.up.sql':
          'CREATE TABLE c (id integer); INSERT INTO c VALUES (1); CREATE TABLE d (id integer)',
      }),
      'db',
    );
  });
  const boundaries = [
    ...mixed(kind),
    'SELECT old',
    'UPDATE b SET',
    'DROP COLUMN extra',
    'TABLE c',
    'INTO c',
    'TABLE d',
  ];

  async function expectNextBootToFinish(db) {
    await loggingMigrator({ url: db.url, dir }).migrate();
    expect(await db.query('SELECT * FROM b ORDER BY id')).toEqual([
      { id: 1, old: 22 },
      { id: 2, old: null },
    ]);
    expect([await values(db, 'SELECT id FROM c'), await indexes(db, 'b'), await tables(db)]).toEqual([
      [1],
      ['by_id'],
      ['b', 'bcdb_migrations', 'c', 'd'],
    ]);
  }

  if (kind === 'sqlite') {
    it('finishes after SIGKILL before any call of the driver', async () => {
      let call = 1;
      for (; ; call++) {
        if (!isSampled(call)) continue;
        const db = await createDatabase();
        const { signal } = await (await runReplica({ url: db.url, dir }, { KILL_AT_SQLITE_CALL: call })).done;
        await expectNextBootToFinish(db);
        if (!signal) break;
      }
      expect(call).toBeGreaterThan(boundaries.length * 2);
    }, 300_000);

    it('ends on SIGTERM with whole scripts only', async () => {
      const db = await createDatabase();
      const files = range(100).map((n) => [
        `1/${n}_s.up.sql`,
        `CREATE TABLE t${n} (n integer); ${sleepSql(kind, 0.1)}`,
      ]);
      const running = startBcdb(['migrate', '--url', db.url, '--dir', tempDir(Object.fromEntries(files))]);
      await until(() => running.output.stderr.includes('up 1-1'));
      running.child.kill('SIGTERM');
      const { signal, stderr } = await running.done;
      const reported = stderr.match(/^up /gm).length;
      expect([signal, reported < 100]).toEqual(['SIGTERM', true]);
      // It may end between a commit and its line of the log.
      const made = (await tables(db)).length - 1;
      expect([reported, reported + 1]).toContain(made);
      expect(await values(db, 'SELECT count(*) FROM bcdb_migrations')).toEqual([made]);
    });
    return;
  }

  it.each(['before', 'after'])(
    'finishes after SIGKILL %s each statement',
    async (when) => {
      const shift = (when === 'after') !== Boolean(server.isMariadb);
      for (const statement of boundaries.filter((_, index) => isSampled(index, shift))) {
        const db = await createDatabase();
        const onMessage = (text) =>
          // The history's own writes quote the statement.
          text.split(';\n').some((sql) => sql.includes(statement) && !/inDoubt|696e446f756274/.test(sql))
            ? when
            : undefined;
        const proxy = await proxyTo(db, { onMessage, onCut: () => replica.child.kill('SIGKILL') });
        const replica = await runReplica({ url: proxy.url, dir });
        expect([statement, (await replica.done).signal]).toEqual([statement, 'SIGKILL']);
        await proxy.close();
        await expectNextBootToFinish(db);
      }
    },
    300_000,
  );

  it('finishes after the connection drops at any message', async () => {
    let message = 1;
    for (let cut = true; cut; message++) {
      if (kind === 'mysql' && !isSampled(message, server.isMariadb)) continue;
      const db = await createDatabase();
      let seen = 0;
      cut = false;
      // Cutting after one message leaves the server as cutting before the next would.
      const proxy = await proxyTo(db, {
        onMessage: () => (++seen === message ? 'after' : undefined),
        onCut: () => (cut = true),
      });
      await loggingMigrator({ url: proxy.url, dir, startupTimeoutMs: 0 })
        .migrate()
        .catch((error) => expect(error).toMatchObject({ name: 'ConnectionError' }));
      await proxy.close();
      await expectNextBootToFinish(db);
    }
    expect(message).toBeGreaterThan(boundaries.length * 2);
  }, 300_000);

  async function startSleeping(sql) {
    const db = await createDatabase();
    await db.query('CREATE TABLE probe (n integer)');
    const options = { url: db.url, dir: tempDir({ '1/1_slow.up.sql': sql }) };
    const running = startBcdb(['migrate', '--url', db.url, '--dir', options.dir]);
    await until(async () => (await sleepers(db)).length > 0);
    return { db, options, running };
  }

  it("waits for a dead runner's statement to end before it carries on", async () => {
    const { db, options, running } = await startSleeping(
      `CREATE TABLE a (id integer); ${mark(1)}; ${sleepSql(kind, 1)}; CREATE TABLE b (id integer); ${mark(2)}`,
    );
    running.child.kill('SIGKILL');
    await loggingMigrator(options).migrate();
    expect(await marks(db)).toEqual([1, 2]);
  });

  it('stops cleanly on SIGTERM, without waiting for a long statement', async () => {
    const { db, options, running } = await startSleeping(`${mark(1)}; ${sleepSql(kind, 600)}`);
    running.child.kill('SIGTERM');
    expect((await running.done).signal).toBe('SIGTERM');
    expect([await sleepers(db), await marks(db), await states(loggingMigrator(options))]).toEqual([
      [],
      [],
      ['pending'],
    ]);
  });

  it.each([
    ['ran', [1, 2]],
    ['not-run', [1, 1, 2]],
  ])('never guesses what a procedure did, and takes the word "%s" for it', async (as, expected) => {
    const db = await createDatabase();
    await db.query('CREATE TABLE probe (n integer)');
    const body = `BEGIN ${mark(1)}; COMMIT; END`;
    await db.query(
      kind === 'mysql'
        ? `CREATE PROCEDURE p() ${body}`
        : `CREATE PROCEDURE p() AS $$ ${body} $$ LANGUAGE plpgsql`,
    );
    const scripts = [{ transaction: false, up: (m) => m.execute(`CALL p(); ${mark(2)}`) }];
    let announced = false;
    const onMessage = (text) =>
      /inDoubt|696e446f756274/.test(text)
        ? void (announced = true)
        : announced && text.includes('CALL p')
          ? 'after'
          : undefined;
    const proxy = await proxyTo(db, { onMessage });
    await expect(migratorOf(proxy, scripts).migrate()).rejects.toThrow(/connection was lost/);
    await proxy.close();

    const migrator = migratorOf(db, scripts);
    const error = await failureOf(migrator.migrate());
    expect(error).toBeInstanceOf(RepairNeededError);
    expect(error.message).toMatch(/CALL p\(\)\n.*bcdb repair 1-1 --as ran/);
    expect(await marks(db)).toEqual([1]);
    await migrator.repair({ as });
    await migrator.migrate();
    expect(await marks(db)).toEqual(expected);
  });

  if (kind === 'postgresql') {
    it.each(['by_n', ''])('rebuilds a half-built concurrent index "%s"', async (name) => {
      const db = await createDatabase();
      await db.query(`CREATE TABLE probe AS SELECT 1 AS n; CREATE TABLE delay AS SELECT 600 AS seconds;
        CREATE FUNCTION slow(n integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(seconds) FROM public.delay; RETURN n; END'`);
      const options = {
        url: db.url,
        dir: tempDir({
          '1/1_i.up.sql': `-- bcdb: no-transaction\nCREATE INDEX CONCURRENTLY ${name} ON probe (slow(n))`,
        }),
      };
      const replica = await runReplica(options);
      await until(async () => (await sleepers(db)).length > 0);
      replica.child.kill('SIGKILL');
      await db.query('UPDATE delay SET seconds = 0');
      await loggingMigrator(options).migrate();
      expect(await values(db, `SELECT indisvalid FROM pg_index WHERE indrelid = 'probe'::regclass`)).toEqual([
        true,
      ]);
    });

    it('clears away the index of a concurrent build that failed', async () => {
      const db = await createDatabase();
      await db.query('CREATE TABLE probe AS SELECT 1 AS n FROM generate_series(1, 2)');
      const script = {
        transaction: false,
        up: (m) => m.addIndex('probe', 'n', { unique: true, concurrently: true }),
      };
      await expect(migratorOf(db, [script]).migrate()).rejects.toThrow(/could not create unique index/);
      expect(await values(db, `SELECT indisvalid FROM pg_index WHERE indrelid = 'probe'::regclass`)).toEqual(
        [],
      );
    });

    it('loses nothing that it reported, when the server crashes in a long run', async () => {
      const db = await createDatabase();
      await db.query('CREATE TABLE probe (n integer)');
      await server.admin(`ALTER DATABASE ${db.name} SET synchronous_commit = off`);
      // With the background writer held back, a commit that didn't wait for the log is lost in the crash.
      await server.admin(`ALTER SYSTEM SET wal_writer_delay = '10s'`);
      await server.admin('SELECT pg_reload_conf()');
      const scripts = range(100).map(
        (n) => (m) => m.execute(`${mark(n)}; ${sleepSql(kind, n === 60 ? 600 : 0.01)}`),
      );
      const migrator = migratorOf(db, scripts);
      const failing = failureOf(migrator.migrate());
      await until(() => migrator.log.length === 59);
      await server.stop('SIGQUIT');
      await failing;
      await server.start();
      const survivors = await marks(db);
      expect(survivors).toEqual(range(59));
      expect(await values(db, 'SELECT script_number::int FROM bcdb_migrations ORDER BY 1')).toEqual(
        survivors,
      );
    });
    return;
  }

  async function cutAfter(db, sql, statement) {
    const scripts = [(m) => m.execute(sql)];
    const proxy = await proxyTo(db, {
      onMessage: (text) => (text.split(';\n').some((sql) => sql.endsWith(statement)) ? 'after' : undefined),
    });
    await expect(migratorOf(proxy, scripts).migrate()).rejects.toThrow(/connection was lost/);
    await proxy.close();
    return migratorOf(db, scripts);
  }

  it('tells a procedure that was never called from one that failed half-way', async () => {
    const db = await createDatabase();
    await db.query('CREATE TABLE probe (n integer)');
    await db.query(`CREATE PROCEDURE outer_one() BEGIN ${mark(1)}; CALL gone(); END`);
    const calling = (name) => failureOf(migratorOf(db, [(m) => m.execute(`CALL ${name}()`)]).migrate());
    expect([(await calling('gone')).name, (await calling('outer_one')).name]).toEqual([
      'MigrationError',
      'RepairNeededError',
    ]);
  });

  it("restores a script's variables when it resumes", async () => {
    const db = await createDatabase();
    const sql = `CREATE TABLE a (id integer PRIMARY KEY AUTO_INCREMENT, s text, n integer) AUTO_INCREMENT = 7;
      SET @before = (SELECT count(*) FROM a), @text = 'it''s 🐭', @none = NULL; SET foreign_key_checks = 0; INSERT INTO a () VALUES ();
      CREATE TABLE b (id integer); INSERT INTO a (s, n) VALUES (CONCAT_WS('|', @text, @none, @before - 1, @@foreign_key_checks + 0), LAST_INSERT_ID())`;
    await (await cutAfter(db, sql, 'CREATE TABLE b (id integer)')).migrate();
    expect(await db.query('SELECT s, n FROM a WHERE id > 7')).toEqual([{ s: "it's 🐭|-1|0", n: 7 }]);
  });

  it.each([
    [
      'a change to a table without transactions',
      'CREATE TABLE a (n integer) ENGINE=MyISAM',
      'INSERT INTO a VALUES (1)',
    ],
    [
      'a swap of two tables that look alike',
      'CREATE TABLE a (n integer); CREATE TABLE b (n integer)',
      'RENAME TABLE a TO c, b TO a, c TO b',
    ],
  ])('does not repeat %s', async (_, setUp, statement) => {
    const db = await createDatabase();
    await expect((await cutAfter(db, `${setUp}; ${statement}`, statement)).migrate()).rejects.toThrow(
      RepairNeededError,
    );
    expect(Object.keys(await columns(db, 'a'))).toEqual(['n']);
  });
});
