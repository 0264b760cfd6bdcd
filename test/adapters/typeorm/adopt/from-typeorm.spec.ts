import { expect, it } from '@jest/globals';
import { fromTypeOrm } from '../../../../adapters/typeorm/adopt/from-typeorm.js';
import { Migrator } from '../../../../lib/migrations/index.js';
import { onEachDatabase, stepsOf } from '../../../support/projects.js';

const migratorOf = ({ url }, ...migrations) =>
  new Migrator({ url, scripts: migrations.map((migration, index) => ({ id: `0-${index + 1}`, migration })) });

/** The script of a TypeORM class with this `up` and these other members. */
function scriptOf(up, members = {}, options = {}) {
  class Step1700000000000 {}
  Object.assign(Step1700000000000.prototype, { up }, members);
  return fromTypeOrm(Step1700000000000, options);
}

it('refuses unknown options, and what is no migration', () => {
  expect(() => scriptOf(() => {}, {}, { shema: 'a' })).toThrow('Did you mean "schema"?');
  expect(() => fromTypeOrm(undefined)).toThrow('takes a class');
});

onEachDatabase((server) => {
  const mark = (position) => (server.name === 'postgresql' ? `$${position}` : '?');
  const key = { sqlite: 'integer', postgresql: 'serial', mysql: 'int AUTO_INCREMENT' }[server.name];
  async function withMice() {
    const database = await server.createDatabase();
    await database.query(`CREATE TABLE mice (id ${key} PRIMARY KEY, name varchar(20))`);
    return database;
  }

  it.each([true, false])("answers as TypeORM's driver does, with transaction = %s", async (transaction) => {
    let answers;
    const up = async (runner) => {
      answers = [runner.isTransactionActive];
      answers.push(await runner.query(`INSERT INTO mice (name) VALUES (${mark(1)})`, ['a']));
      await runner.query(`INSERT INTO mice (name) VALUES (${mark(1)});`, [undefined]);
      answers.push((await runner.query(`UPDATE mice SET name = 'b'; -- all`, [], true)).affected);
      answers.push(await runner.query('SELECT name FROM mice WHERE id = 2'));
    };
    await migratorOf(await withMice(), scriptOf(up, { transaction })).migrate();
    const inserted = { sqlite: 1, postgresql: [], mysql: { insertId: 1, affectedRows: 1 } }[server.name];
    expect(answers).toEqual([transaction, inserted, 2, [{ name: 'b' }]]);
  });

  it("rolls back with the runner's transaction, and reports the class's own error", async () => {
    const database = await withMice();
    const up = async (runner) => {
      await runner.query(`INSERT INTO mice (name) VALUES ('a')`);
      await runner.rollbackTransaction();
      throw new Error('no cheese');
    };
    await expect(migratorOf(database, scriptOf(up)).migrate()).rejects.toThrow('no cheese');
    await expect(
      migratorOf(
        database,
        scriptOf((runner) => up(runner).catch(() => {})),
      ).migrate(),
    ).rejects.toThrow('rolled its transaction back');
    expect(await database.query('SELECT * FROM mice')).toEqual([]);
  });

  it('shows schema changes in a dry run, and an edit in status', async () => {
    const database = await withMice();
    const version = (ending) =>
      scriptOf(
        new Function(
          'r',
          `return r.query('CREATE TABLE a (b int)').then(() => r.query('CREATE TABLE c (d int)')).then(() => r.query('SELECT 1')).then(() => r.query('${ending}'))`,
        ),
      );
    const migrator = migratorOf(database, version('DROP TABLE a'));
    expect((await migrator.migrate({ dryRun: true })).steps[0].sql).toContain('CREATE TABLE c');
    await migrator.migrate();
    expect((await migrator.status()).scripts[0].state).toBe('applied');
    expect((await migratorOf(database, version('DROP TABLE c')).status()).scripts[0].state).toBe('changed');
    await expect(migrator.rollback()).rejects.toThrow('has no down()');
  });

  it("skips a listed class that TypeORM's table has", async () => {
    const database = await withMice();
    await database.query('CREATE TABLE old (timestamp bigint, name varchar(99))');
    await database.query(`INSERT INTO old VALUES (1, 'Named1700000000001')`);
    const named = (name) => scriptOf(async () => {}, { name }, { migrationsTableName: 'old' });
    expect(
      stepsOf(await migratorOf(database, named('Named1700000000001'), named('Other1700000000002')).migrate()),
    ).toEqual(['up 0-2']);
  });

  if (server.name === 'postgresql') {
    it('installs extensions, sends arrays, and builds an index concurrently', async () => {
      const database = await server.createDatabase();
      const tags = ['a,"b"', null, '\\'];
      const create = async (runner) => {
        await runner.query(
          'CREATE TABLE "t" ("id" uuid DEFAULT uuid_generate_v4(), "cube" citext, "tags" text[])',
        );
        await runner.query('INSERT INTO t (tags) VALUES ($1)', [tags]);
      };
      const index = (runner) => runner.query('CREATE INDEX CONCURRENTLY i ON t (id)');
      await migratorOf(
        database,
        scriptOf(create),
        scriptOf(index, {}, { migrationsTransactionMode: 'none' }),
      ).migrate();
      expect(await database.query('SELECT tags FROM t')).toEqual([{ tags }]);
      expect(await database.query(`SELECT FROM pg_extension WHERE extname = 'cube'`)).toEqual([]);
    });
  }

  if (server.name === 'sqlite') {
    it("keeps child rows and their keys through TypeORM's rebuild and its reverse", async () => {
      const database = await withMice();
      await database.query('CREATE TABLE tails (mouse integer REFERENCES mice ON DELETE CASCADE)');
      await database.query(`INSERT INTO mice VALUES (1, 'a')`);
      await database.query('INSERT INTO tails VALUES (1)');
      const inTurn =
        (...statements) =>
        async (runner) => {
          for (const sql of statements) await runner.query(sql);
        };
      const copy = (from, to) => [
        `CREATE TABLE "${to}" (id integer PRIMARY KEY)`,
        `INSERT INTO "${to}" SELECT id FROM "${from}"`,
        `DROP TABLE "${from}"`,
      ];
      const up = inTurn(...copy('mice', 'temporary_mice'), 'ALTER TABLE "temporary_mice" RENAME TO "mice"');
      const down = inTurn('ALTER TABLE "mice" RENAME TO "temporary_mice"', ...copy('temporary_mice', 'mice'));
      const migrator = migratorOf(database, scriptOf(inTurn()), scriptOf(up, { down }));
      await migrator.baseline({ to: '0-1' });
      await migrator.migrate();
      await migrator.rollback();
      expect(
        await database.query(`SELECT mouse, "table" FROM tails, pragma_foreign_key_list('tails')`),
      ).toEqual([{ mouse: 1, table: 'mice' }]);
    });
  }
});
