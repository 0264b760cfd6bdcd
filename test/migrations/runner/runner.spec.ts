import { existsSync } from 'node:fs';
import { inspect } from 'node:util';
import {
  IrreversibleMigration,
  MigrationError,
  PendingScriptsError,
  RepairNeededError,
  ScriptError,
  WaitTimeoutError,
} from '../../../lib/migrations/index.js';
import { tables, values } from '../../support/catalog.js';
import { eachDatabase } from '../../support/each-database.js';
import {
  failureOf,
  loggingMigrator,
  migrationOf,
  migratorOf,
  states,
  stepsOf,
} from '../../support/scripts.js';
import { password } from '../../support/test-database.js';

const table = (name) => ({ change: (m) => m.createTable(name, (t) => t.addColumn('n', 'integer')) });
const sql = (text, transaction = true) => ({ transaction, up: (m) => m.execute(text) });

eachDatabase(({ kind, createDatabase }) => {
  let db;
  beforeEach(async () => (db = await createDatabase()));
  const listed = (...ids) =>
    loggingMigrator({
      url: db.url,
      scripts: ids.map((id) => ({ id, migration: migrationOf(table(`t${id.replace('-', '_')}`)) })),
    });
  const numbers = () => values(db, 'SELECT n FROM a ORDER BY id');

  it('applies each script once, and reports it with its time', async () => {
    const migrator = listed('1-1', '1-2', '2-1');
    expect(stepsOf(await migrator.migrate())).toEqual(['up 1-1', 'up 1-2', 'up 2-1']);
    expect(migrator.log[2]).toMatch(/^up 2-1 Script \(\d+ ms\)$/);
    expect(stepsOf(await migrator.migrate())).toEqual([]);
    expect(await tables(db)).toEqual(['bcdb_migrations', 't1_1', 't1_2', 't2_1']);
  });

  it('applies a fix to an older release, and reverts the latest applied first', async () => {
    await listed('1-1', '1-3', '2-1').migrate();
    const migrator = listed('1-1', '1-2', '1-3', '2-1');
    expect(stepsOf(await migrator.migrate())).toEqual(['up 1-2']);
    expect(stepsOf(await migrator.rollback({ steps: 2 }))).toEqual(['down 1-2', 'down 2-1']);
    expect(stepsOf(await migrator.migrate({ to: '1-2' }))).toEqual(['down 1-3', 'up 1-2']);
    await migrator.migrate({ to: '1-0' });
    expect(await tables(db)).toEqual(['bcdb_migrations']);
  });

  it('names the script, statement and message of a failure, and does not retry it', async () => {
    let runs = 0;
    const broken = (m) => {
      runs++;
      m.insert('a', { n: 1 });
      m.execute(`INSERT INTO a (n) VALUES (2); INSERT INTO nowhere VALUES ('${password}'); SELECT 1`);
    };
    const migrator = migratorOf(db, [table('a'), broken, table('b')]);
    const error = await failureOf(migrator.migrate());
    expect(error).toBeInstanceOf(MigrationError);
    expect(error).toMatchObject({ script: '1-2', statement: expect.stringMatching(/^INSERT INTO nowhere/) });
    expect(error.message).toMatch(/failed: .*nowhere[^]*rolled back/);
    if (kind !== 'sqlite') expect(inspect(error)).not.toContain(password);
    expect([runs, await numbers(), await states(migrator)]).toEqual([
      1,
      [],
      ['applied', 'pending', 'pending'],
    ]);
  });

  it('finds the statement with a syntax error, and masks passwords in it', async () => {
    const error = await failureOf(
      migratorOf(db, [
        sql(`SELECT '🐭🐭🐭🐭🐭🐭🐭🐭';\nKREATE ROLE x PASSWORD 'hunter2';\nSELECT 2`),
      ]).migrate(),
    );
    expect(error.statement).toBe(`KREATE ROLE x PASSWORD '***'`);
    expect(inspect(error)).not.toContain('hunter2');
  });

  it("rolls back when the script's own code throws", async () => {
    const throwing = async (m) => {
      await m.query('INSERT INTO a (n) VALUES (?)', [1]);
      throw new Error('no cheese');
    };
    await expect(migratorOf(db, [table('a'), throwing]).migrate()).rejects.toThrow(
      /1-2 .* failed: no cheese/,
    );
    expect(await numbers()).toEqual([]);
  });

  it('runs queries that were started together, or never awaited, in order', async () => {
    const hasty = async (m) => {
      await Promise.all([1, 2].map((n) => m.query('INSERT INTO a (n) VALUES (?)', [n])));
      m.query('INSERT INTO a (n) VALUES (3)');
      m.insert('a', { n: 4 });
    };
    await migratorOf(db, [table('a'), hasty]).migrate();
    expect(await numbers()).toEqual([1, 2, 3, 4]);
  });

  it("treats a script's own BEGIN and COMMIT as a group", async () => {
    const script = sql(
      'INSERT INTO a (n) VALUES (1); BEGIN; INSERT INTO a (n) VALUES (2); SELECT * FROM nowhere; COMMIT',
      false,
    );
    await expect(migratorOf(db, [table('a'), script]).migrate()).rejects.toThrow(/nowhere/);
    expect(await numbers()).toEqual([1]);
  });

  it('reports the scripts of a long run that came before a failure', async () => {
    const scripts = Array.from({ length: 30 }, (_, index) => sql(index === 5 ? 'nonsense' : 'SELECT 1'));
    const migrator = migratorOf(db, scripts);
    await expect(migrator.migrate()).rejects.toThrow(/1-6/);
    expect(migrator.log).toHaveLength(5);
  });

  describe('a script that stopped part-way', () => {
    const start = 'CREATE TABLE b (n integer); INSERT INTO a (n) VALUES (1); CREATE TABLE c (n integer);';
    const withRest = (rest, first = start) => migratorOf(db, [table('a'), sql(first + rest, false)]);
    beforeEach(() =>
      expect(withRest('ALTER TABLE nowhere ADD n integer').migrate()).rejects.toThrow(/next run resumes/),
    );

    it('resumes once corrected, however it is formatted', async () => {
      const migrator = withRest(
        'INSERT INTO a (n) VALUES (2)',
        `-- tidied\n${start.replaceAll('; ', ';\n\n').replace('INSERT', 'insert')}`,
      );
      expect(await states(migrator)).toEqual(['applied', 'partial']);
      await migrator.migrate();
      expect([await numbers(), await states(migrator)]).toEqual([
        [1, 2],
        ['applied', 'applied'],
      ]);
    });

    it.each([
      ['a name', start.replace('TABLE b', 'TABLE d')],
      ['a value', start.replace('(1)', '(5)')],
      ['their number', 'CREATE TABLE b (n integer);'],
    ])('is refused if its finished statements differ in %s', async (_, changed) => {
      const error = await failureOf(withRest('', changed).migrate());
      expect(error).toBeInstanceOf(RepairNeededError);
      expect(error.message).toMatch(/have changed.*bcdb repair 1-2/);
      expect(await numbers()).toEqual([1]);
    });

    it('is not reverted, and can be repaired by hand', async () => {
      const migrator = withRest('');
      await expect(migrator.rollback()).rejects.toThrow(/only partly applied/);
      await expect(migrator.repair({ as: 'ran' })).rejects.toThrow(/no statement in doubt/);
      await migrator.repair({ as: 'pending' });
      expect(await states(migrator)).toEqual(['applied', 'pending']);
      await migrator.repair({ script: '1-2', as: 'applied' });
      expect(await states(migrator)).toEqual(['applied', 'applied']);
    });
  });

  it('resumes a data migration with the rows it first read, once told that its random values are not needed', async () => {
    const doubling = (last) => ({
      transaction: false,
      async up(m) {
        m.insert('a', [{ n: 1 }, { n: 2 }]);
        m.insert('b', { n: Math.floor(Math.random() * 1e9) });
        for (const { id, n } of await m.query('SELECT id, n FROM a ORDER BY id')) {
          await m.query(id === 2 ? last : 'UPDATE a SET n = ? WHERE id = ?', [n * 10, id]);
        }
      },
    });
    await expect(
      migratorOf(db, [table('a'), table('b'), doubling('UPDATE nowhere SET n = ? WHERE id = ?')]).migrate(),
    ).rejects.toThrow(/nowhere/);
    const corrected = migratorOf(db, [table('a'), table('b'), doubling('UPDATE a SET n = ? WHERE id = ?')]);
    await expect(corrected.migrate()).rejects.toThrow(/random or the time.*repair 1-3 --as resumable/);
    await corrected.repair({ as: 'resumable' });
    await corrected.migrate();
    expect(await numbers()).toEqual([10, 20]);
    expect(await values(db, 'SELECT n FROM b')).toHaveLength(1);
    expect(await values(db, 'SELECT query_results FROM bcdb_migrations')).toEqual([null, null, null]);
  });

  it('does not resume past a temporary table that is gone', async () => {
    const script = (last) =>
      migratorOf(db, [table('a'), sql(`CREATE TEMPORARY TABLE a (n integer); ${last}`, false)]);
    await expect(script('nonsense').migrate()).rejects.toThrow(MigrationError);
    await expect(script('INSERT INTO a (n) VALUES (1)').migrate()).rejects.toThrow(
      /temporary table a is gone/,
    );
    expect(await numbers()).toEqual([]);
  });

  it('finishes a revert that stopped part-way, and will not boot over it', async () => {
    const script = (last) => ({
      transaction: false,
      up: (m) => (m.createTable('a'), m.createTable('b')),
      down: (m) => (m.dropTable('a'), m.dropTable(last)),
    });
    await migratorOf(db, [script('b')]).migrate();
    await expect(migratorOf(db, [script('nowhere')]).rollback()).rejects.toThrow(/failed to revert/);
    await expect(migratorOf(db, [script('b')]).migrate()).rejects.toThrow(/only partly reverted/);
    await migratorOf(db, [script('b')]).rollback();
    expect(await tables(db)).toEqual(['bcdb_migrations']);
  });

  it.each([
    [/no down\(\)/, { up: (m) => m.createTable('b') }],
    [/execute\(\), whose reverse/, { change: (m) => m.execute('SELECT 1') }],
    [/query\(\), whose reverse/, { change: (m) => m.query('SELECT 1') }],
    [
      /the data is gone/,
      { up() {}, down: () => Promise.reject(new IrreversibleMigration('the data is gone')) },
    ],
  ])('reverts nothing when a script on the way cannot be: %s', async (message, script) => {
    const migrator = migratorOf(db, [script, table('a')]);
    await migrator.migrate();
    const error = await failureOf(migrator.migrate({ to: '1-0' }));
    expect(error).toBeInstanceOf(IrreversibleMigration);
    expect(error.message).toMatch(message);
    expect(await states(migrator)).toEqual(['applied', 'applied']);
  });

  it('writes nothing in a dry run or a status, and prints SQL that works', async () => {
    const migrator = migratorOf(db, [table('a'), async (m) => void (await m.query('SELECT 1'))]);
    const { steps } = await migrator.migrate({ dryRun: true });
    await migrator.status();
    expect(kind === 'sqlite' ? existsSync(db.name) : (await tables(db)).length > 0).toBe(false);
    expect(steps[1].sql).toMatch(/^SELECT 1;\n-- The rest/);
    await db.query(steps[0].sql);
    expect(await tables(db)).toEqual(['a']);
  });

  it('baselines without running', async () => {
    const migrator = listed('1-1', '1-2', '2-1');
    expect(await migrator.baseline({ to: '1-2' })).toEqual({ recorded: ['1-1', '1-2'] });
    expect(stepsOf(await migrator.migrate())).toEqual(['up 2-1']);
    expect(await tables(db)).toEqual(['bcdb_migrations', 't2_1']);
  });

  it('warns when the database is ahead, and refuses when there are no scripts at all', async () => {
    await listed('1-1', '2-1').migrate();
    for (const older of [listed('1-1'), listed('1-1', '1-2')]) {
      await older.migrate();
      expect(older.log[0]).toMatch(/^warning: .*ahead.*2-1/);
    }
    expect(await states(listed('1-1', '1-2'))).toEqual(['applied', 'applied', 'missing']);
    await expect(listed().migrate()).rejects.toThrow(ScriptError);
    await expect(listed().migrate({ mode: 'check' })).rejects.toThrow(/no scripts were found/);
  });

  it('checks and waits without writing', async () => {
    const error = await failureOf(listed('1-1', '1-2').migrate({ mode: 'check' }));
    expect(error).toBeInstanceOf(PendingScriptsError);
    expect(error.pending).toEqual(['1-1', '1-2']);
    await expect(
      migratorOf(db, [table('a')], { waitTimeoutMs: 100 }).migrate({ mode: 'wait' }),
    ).rejects.toThrow(WaitTimeoutError);
    expect(await tables(db)).toEqual([]);

    const waiter = listed('1-1', '1-2');
    const [waited] = await Promise.all([waiter.migrate({ mode: 'wait' }), listed('1-1', '1-2').migrate()]);
    expect(waited.steps).toEqual([]);
    await waiter.migrate({ mode: 'check' });
  });

  it('keeps separate histories apart', async () => {
    await migratorOf(db, [table('a')]).migrate();
    await migratorOf(db, [table('b')], { table: 'Other History', identifiers: 'fold' }).migrate();
    expect(await tables(db)).toEqual(['Other History', 'a', 'b', 'bcdb_migrations']);
  });

  it("keeps one script's session settings from the next", async () => {
    const [set, read] = {
      sqlite: ['PRAGMA foreign_keys = OFF', 'SELECT foreign_keys AS value FROM pragma_foreign_keys'],
      postgresql: [
        `SELECT pg_catalog.set_config('search_path', '', false)`,
        `SELECT (current_schema() = 'public')::int AS value`,
      ],
      mysql: [
        '/*!40014 SET @OLD=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */',
        'SELECT @@foreign_key_checks AS value',
      ],
    }[kind];
    let rows;
    await migratorOf(db, [sql(set, false), async (m) => (rows = await m.query(read))]).migrate();
    expect(Number(rows[0].value)).toBe(1);
  });
});
