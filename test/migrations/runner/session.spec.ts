import { tables, values } from '../../support/catalog.js';
import { eachDatabase } from '../../support/each-database.js';
import { bcdb } from '../../support/process.js';
import { failureOf, migratorOf, states } from '../../support/scripts.js';
import { tempDir } from '../../support/temp.js';
import { range } from '../fleet/support.js';

const running = (sql, transaction = true) => ({ transaction, up: (m) => m.execute(sql) });

eachDatabase(({ kind, server, createDatabase }) => {
  const key = { sqlite: 'integer', postgresql: 'serial', mysql: 'integer AUTO_INCREMENT' }[kind];
  const lastId = { sqlite: 'last_insert_rowid()', postgresql: 'lastval()', mysql: 'LAST_INSERT_ID()' }[kind];
  const changed = { sqlite: 'changes()', mysql: 'ROW_COUNT()' }[kind];

  describe.each([true, false])('with transaction = %s', (transaction) => {
    it("gives the script's own last id and row count", async () => {
      const db = await createDatabase();
      const sql = `CREATE TABLE a (id ${key} PRIMARY KEY, n integer); CREATE TABLE seen (n integer);
        INSERT INTO a (n) VALUES (0); INSERT INTO a (n) VALUES (0); INSERT INTO a (n) VALUES (0);
        CREATE TABLE between_them (n integer); INSERT INTO seen VALUES (${lastId});
        UPDATE a SET n = 1 WHERE id > 1; INSERT INTO seen VALUES (${changed ?? 2})`;
      await migratorOf(db, [running('SELECT 1'), running(sql, transaction)]).migrate();
      expect(await values(db, 'SELECT n FROM seen')).toEqual([3, 2]);
    });

    if (changed) {
      it('ends a batched backfill only when no row is left', async () => {
        const db = await createDatabase();
        await db.query('CREATE TABLE mice (id integer, done integer)');
        await db.query(`INSERT INTO mice VALUES ${range(10).map((id) => `(${id}, 0)`)}`);
        async function up(m) {
          do
            m.execute(
              'UPDATE mice SET done = 1 WHERE id IN (SELECT id FROM (SELECT id FROM mice WHERE done = 0 LIMIT 3) AS b)',
            );
          while (Number(Object.values((await m.query(`SELECT ${changed}`))[0])[0]) > 0);
        }
        await migratorOf(db, [{ transaction, up }]).migrate();
        expect(await values(db, 'SELECT DISTINCT done FROM mice')).toEqual([1]);
      });
    }

    const leaks = {
      sqlite: [
        ['PRAGMA case_sensitive_like = ON', `SELECT 'a' LIKE 'A'`],
        ['PRAGMA recursive_triggers = ON', 'PRAGMA recursive_triggers'],
        ['PRAGMA query_only = ON', 'PRAGMA query_only'],
        ['CREATE TEMP TABLE real_one (n integer)', 'SELECT count(*) FROM real_one'],
      ],
      postgresql: [
        ['SET search_path = pg_catalog', 'SHOW search_path'],
        [`SELECT set_config('timezone', 'Asia/Tokyo', false)`, 'SHOW timezone'],
        ['SET ROLE lesser', 'SELECT current_user'],
        ['SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY', 'SHOW transaction_read_only'],
        ['CREATE TEMP TABLE real_one (n integer)', 'SELECT count(*) FROM real_one'],
        ['PREPARE kept AS SELECT 1', 'SELECT count(*) FROM pg_prepared_statements'],
      ],
      mysql: [
        [`SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES'`, 'SELECT @@sql_mode'],
        [`SET time_zone = '+09:00', @kept = 1`, 'SELECT @@time_zone, @kept IS NULL'],
        ['SET NAMES latin1', 'SELECT @@character_set_client'],
        ['USE mysql', 'SELECT DATABASE()'],
        ['SET SESSION TRANSACTION READ ONLY', 'SELECT count(*) FROM real_one FOR UPDATE'],
        ['CREATE TEMPORARY TABLE real_one (n integer)', 'SELECT count(*) FROM real_one'],
      ],
    }[kind];

    it.each(leaks)('keeps "%s" from the history and the next script', async (sql, probe) => {
      const db = await createDatabase();
      if (sql.includes('lesser') && transaction) await server.admin('CREATE ROLE lesser ROLE keeper');
      await db.query('CREATE TABLE real_one AS SELECT 1 AS n');
      const seen = [];
      const look = async (m) => seen.push(await m.query(probe));
      const migrator = migratorOf(db, [look, running(`${sql}; SELECT 1`, transaction), look]);
      await migrator.migrate();
      expect(seen).toEqual([seen[0], seen[0]]);
      expect(await states(migrator)).toEqual(Array(3).fill('applied'));
    });
  });

  if (kind === 'sqlite') {
    it.each([
      ['journal_mode', 'wal'],
      ['page_size', 8192],
      ['auto_vacuum', 1],
    ])('runs a leading PRAGMA %s so that it has its effect', async (name, value) => {
      const db = await createDatabase();
      await migratorOf(db, [running(`PRAGMA ${name} = ${value}; CREATE TABLE a (n integer)`)]).migrate();
      expect([await values(db, `PRAGMA ${name}`), await tables(db)]).toEqual([
        [value],
        ['a', 'bcdb_migrations'],
      ]);
    });

    it('keeps the pragmas before such a one, however it is spelt', async () => {
      const db = await createDatabase();
      const sql = `PRAGMA user_version = 7; PRAGMA "page_size" (8192); pragma [main] . /* */ journal_mode = 'WAL'`;
      await migratorOf(db, [running(sql)]).migrate();
      expect(
        await values(
          db,
          'SELECT user_version || page_size || journal_mode FROM pragma_user_version, pragma_page_size, pragma_journal_mode',
        ),
      ).toEqual(['78192wal']);
    });

    it('refuses such a pragma in the middle of a transaction', async () => {
      const db = await createDatabase();
      const migrator = migratorOf(db, [running('CREATE TABLE a (n integer); PRAGMA journal_mode = WAL')]);
      await expect(migrator.migrate()).rejects.toThrow(/no effect|no-transaction/);
      expect(await states(migrator)).toEqual(['pending']);
    });
    return;
  }

  const isolation =
    kind === 'postgresql'
      ? `current_setting('transaction_isolation')`
      : '(SELECT trx_isolation_level FROM information_schema.innodb_trx WHERE trx_mysql_thread_id = CONNECTION_ID())';

  it.each([1, 12])('obeys a leading SET TRANSACTION, in a run of %d scripts', async (count) => {
    const db = await createDatabase();
    await db.query('CREATE TABLE seen (level varchar(20))');
    const sql = `SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; INSERT INTO seen VALUES (NULL);
      ${kind === 'mysql' ? 'DO SLEEP(0.11);' : ''} UPDATE seen SET level = lower(${isolation}) WHERE level IS NULL`;
    await migratorOf(db, Array(count).fill(running(sql))).migrate();
    expect(await values(db, 'SELECT level FROM seen')).toEqual(Array(count).fill('serializable'));
  });

  if (kind === 'mysql') {
    it('gives FOUND_ROWS(), and refuses diagnostics that its own writes have replaced', async () => {
      const db = await createDatabase();
      await db.query('CREATE TABLE a AS SELECT 1 AS n UNION SELECT 2');
      const found = running(
        'SELECT SQL_CALC_FOUND_ROWS n FROM a LIMIT 1; INSERT INTO a VALUES (FOUND_ROWS() + 10)',
        false,
      );
      const late = running('DELETE FROM a WHERE n = 1; GET DIAGNOSTICS @n = ROW_COUNT', false);
      await expect(migratorOf(db, [found, late]).migrate()).rejects.toThrow(/diagnostics.*BEGIN and COMMIT/);
      expect(await values(db, 'SELECT n FROM a')).toEqual([2, 12]);
    });
    return;
  }

  it('migrates as the role that the entry sets, also after a script has reset it', async () => {
    const db = await createDatabase();
    await server.admin('CREATE ROLE owning ROLE keeper');
    await db.query('CREATE SCHEMA studio AUTHORIZATION owning');
    const url = `${db.url}?options=-c%20role%3Downing%20-c%20search_path%3Dstudio`;
    const scripts = ['CREATE TABLE a (n integer); RESET ALL; RESET ROLE', 'CREATE TABLE b (n integer)'];
    const migrator = migratorOf(
      { url },
      scripts.map((sql) => running(sql)),
    );
    await migrator.migrate();
    await migrator.migrate({ mode: 'check' });
    expect(await values(db, `SELECT tableowner FROM pg_tables WHERE schemaname = 'studio'`)).toEqual(
      Array(3).fill('owning'),
    );
  });

  it.each([
    ['BEGIN; SET LOCAL geqo_effort = 1; COMMIT', `current_setting('geqo_effort')`, '5'],
    [`BEGIN; SELECT set_config('geqo_effort', '1', true); COMMIT`, `current_setting('geqo_effort')`, '5'],
    [
      'SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL SERIALIZABLE; BEGIN',
      isolation,
      'serializable',
    ],
    ['BEGIN; CREATE TEMP TABLE t ON COMMIT DELETE ROWS AS SELECT 1; COMMIT', '(SELECT count(*) FROM t)', '0'],
  ])('really commits where that shows: %s', async (sql, probe, expected) => {
    const db = await createDatabase();
    await migratorOf(db, [running(`${sql}; CREATE TABLE seen AS SELECT ${probe}::text; COMMIT`)]).migrate();
    expect(await values(db, 'TABLE seen')).toEqual([expected]);
  });

  it('leaves no listener behind from one session to the next', async () => {
    const db = await createDatabase();
    const scripts = range(12).map((n) => [
      [`1/${n}_t.up.sql`, `CREATE TABLE t${n} ()`],
      [`1/${n}_t.down.sql`, `DROP TABLE t${n}`],
    ]);
    const { code, stderr } = await bcdb([
      'verify',
      '--url',
      db.url,
      '--dir',
      tempDir(Object.fromEntries(scripts.flat())),
    ]);
    expect([code, stderr]).toEqual([0, expect.not.stringContaining('MaxListeners')]);
  });

  it('leaves a deferred constraint to fail the script that broke it', async () => {
    const db = await createDatabase();
    const sql =
      'CREATE TABLE a (n integer UNIQUE DEFERRABLE INITIALLY DEFERRED); INSERT INTO a VALUES (1), (1)';
    const error = await failureOf(migratorOf(db, [running(sql)]).migrate());
    expect(error.message).toMatch(/1-1 .* failed: duplicate key/);
    expect(await tables(db)).not.toContain('a');
  });
});
