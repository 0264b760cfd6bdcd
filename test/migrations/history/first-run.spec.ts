import { tables, values } from '../../support/catalog.js';
import { eachDatabase } from '../../support/each-database.js';
import { failureOf, loggingMigrator, migratorOf, states, stepsOf } from '../../support/scripts.js';
import { tempDir } from '../../support/temp.js';

const inFolder = (...scripts) =>
  tempDir(Object.fromEntries(scripts.map((sql, index) => [`1/${index + 1}_s${index}.up.sql`, sql])));
const repeatable = 'CREATE TABLE IF NOT EXISTS mice (n integer); INSERT INTO mice VALUES (1)';

eachDatabase(
  ({ kind, createDatabase }) => {
    describe('a history that is not where the runner looks', () => {
      it('stops a second run under another table, until baseline starts one', async () => {
        const db = await createDatabase();
        const options = { url: db.url, dir: inFolder(repeatable) };
        await loggingMigrator({ ...options, table: 'app_history' }).migrate();
        const other = loggingMigrator(options);
        await expect(other.migrate()).rejects.toThrow(
          /would all run again.*--table app_history.*baseline --to 1-0/,
        );
        expect([await tables(db), await values(db, 'SELECT n FROM mice')]).toEqual([
          ['app_history', 'mice'],
          [1],
        ]);
        await other.baseline({ to: '1-0' });
        expect(stepsOf(await other.migrate())).toEqual(['up 1-1']);
      });

      it('lets modules with their own scripts and tables share a database', async () => {
        const db = await createDatabase();
        for (const table of ['one', 'two']) {
          const dir = inFolder(`CREATE TABLE ${table}_rows (n integer)`);
          expect(stepsOf(await loggingMigrator({ url: db.url, dir, table }).migrate())).toEqual(['up 1-1']);
        }
      });

      if (kind !== 'postgresql') return;

      it.each([
        ['a schema with the name of the role', () => 'CREATE SCHEMA keeper'],
        [
          'a new search path',
          ({ name }) => `CREATE SCHEMA app; ALTER DATABASE ${name} SET search_path = app`,
        ],
      ])('runs nothing again after %s', async (_, move) => {
        const db = await createDatabase();
        const migrator = loggingMigrator({ url: db.url, dir: inFolder(repeatable) });
        await migrator.migrate();
        await db.query(move(db));
        await migrator
          .migrate()
          .catch((error) => expect(error.message).toMatch(/search path may have moved/));
        expect(await values(db, `SELECT schemaname FROM pg_tables WHERE tablename = 'mice'`)).toEqual([
          'public',
        ]);
        expect(await values(db, 'SELECT n FROM public.mice')).toEqual([1]);
      });

      it('gives each tenant schema a history of its own', async () => {
        const db = await createDatabase();
        const dir = inFolder('CREATE TABLE mice (n integer)');
        await loggingMigrator({ url: db.url, dir }).migrate();
        for (const path of ['a', 'b,public']) {
          await db.query(`CREATE SCHEMA ${path[0]}`);
          const url = `${db.url}?options=-c%20search_path%3D${path}`;
          expect(stepsOf(await loggingMigrator({ url, dir }).migrate())).toEqual(['up 1-1']);
        }
      });
    });

    describe('a database with tables and no history', () => {
      async function withKilns() {
        const db = await createDatabase();
        await db.query('CREATE TABLE kilns (n integer)');
        await db.query('INSERT INTO kilns VALUES (1)');
        return db;
      }
      const losses = [
        ['drop-table', 'DROP TABLE IF EXISTS kilns'],
        ['drop-table', 'ALTER TABLE kilns RENAME TO old; DROP TABLE old'],
        ['empty-table', 'DELETE FROM kilns'],
        ...(kind === 'sqlite' ? [] : [['empty-table', 'TRUNCATE kilns']]),
        ...(kind === 'postgresql'
          ? [['drop-table', 'DROP TABLE IF EXISTS other, public.kilns CASCADE']]
          : []),
        ...(kind === 'mysql' ? [['drop-table', '/*!50001 DROP TABLE IF EXISTS `kilns`*/']] : []),
      ];

      it.each(losses)('refuses %s by "%s" on every try, unless it is accepted', async (rule, sql) => {
        const db = await withKilns();
        const first = 'CREATE TABLE fresh (n integer)';
        const refused = loggingMigrator({ url: db.url, dir: inFolder(first, sql) });
        for (let boot = 0; boot < 2; boot++)
          await expect(refused.migrate()).rejects.toThrow(
            new RegExp(`baseline --to 1-2.*-- bcdb: accept ${rule}`),
          );
        expect([await states(refused), await values(db, 'SELECT n FROM kilns')]).toEqual([
          ['pending', 'pending'],
          [1],
        ]);
        const dir = inFolder(first, `-- bcdb: accept ${rule}: a scratch copy\n${sql}`);
        expect(stepsOf(await loggingMigrator({ url: db.url, dir }).migrate())).toHaveLength(2);
      });

      it('sees a drop that follows a query, and still refuses it once there is a history', async () => {
        const db = await withKilns();
        const migrator = migratorOf(db, [
          (m) => m.execute('CREATE TABLE fresh (n integer)'),
          async (m) => (await m.query('SELECT n FROM kilns')).length > 0 && m.dropTable('kilns'),
        ]);
        for (let boot = 0; boot < 2; boot++)
          await expect(migrator.migrate()).rejects.toThrow(/would drop the table "kilns"/);
        expect(await values(db, 'SELECT n FROM kilns')).toEqual([1]);
      });

      it('allows the rest, and later runs may drop what they like', async () => {
        const db = await withKilns();
        const first = `DROP TABLE IF EXISTS own; CREATE TABLE own (s text); INSERT INTO own VALUES ('DROP TABLE kilns');
          DELETE FROM own; DROP TABLE own; DELETE FROM kilns WHERE n = 2`;
        await loggingMigrator({ url: db.url, dir: inFolder(first) }).migrate();
        await loggingMigrator({ url: db.url, dir: inFolder(first, 'DROP TABLE kilns') }).migrate();
        expect(await tables(db)).toEqual(['bcdb_migrations']);
      });
    });

    describe('a file with both halves', () => {
      const [up, down] = ['CREATE TABLE a (n integer);', 'DROP TABLE a;'];

      it.each([
        ['-- +goose Up', '-- +goose Down'],
        ['-- migrate:up transaction:false', '-- migrate:down'],
        ['-- +migrate Up', '-- +migrate Down'],
        ['-- Up Migration', '-- Down Migration'],
        ['-- !Ups', '-- !Downs'],
        ['', '-- //@UNDO'],
        ['', '---- create above / drop below ----'],
      ])('is refused: %s / %s', async (upLine, downLine) => {
        const db = await createDatabase();
        const dir = inFolder([upLine, up, downLine, down].join('\r\n'));
        const { message } = await failureOf(loggingMigrator({ url: db.url, dir }).migrate());
        expect(message).toMatch(/both halves.*line 3.*\.down\.sql/);
        expect(await tables(db)).not.toContain('a');
      });

      it('runs where the down half is empty, or its line is only text', async () => {
        const db = await createDatabase();
        const dir = inFolder(
          `-- +goose Up\n${up}\n-- +goose Down\n`,
          `-- migrate:up\nSELECT '\n-- migrate:down\n';\nINSERT INTO a VALUES (1)`,
        );
        expect(stepsOf(await loggingMigrator({ url: db.url, dir }).migrate())).toHaveLength(2);
      });
    });
  },
  { bothDrivers: false },
);
