import { describe, expect, it } from '@jest/globals';
import { connect } from '../../../lib/databases/connect.js';
import { followSchema, readSchema } from '../../../lib/databases/inspection.js';
import { interpretEntry } from '../../../lib/databases/settings/interpret-entry.js';
import { differences, wholeSchema } from '../../../lib/tools/verify/differences.js';
import { eachMysql, useMysql } from '../../support/mysql.js';
import { usePostgres } from '../../support/postgres.js';
import { useSqlite } from '../../support/test-database.js';
import { mysqlCases, postgresCases, sqliteCases } from './catalog-cases.js';

async function withDatabase(database, work) {
  const settings = interpretEntry(database.entry, {});
  const connection = await connect(settings);
  const follower = await followSchema(settings, ['own_history']);
  try {
    return await work(async (...statements) => {
      for (const sql of statements) {
        follower.notice?.(sql);
        await connection.query(sql);
      }
      const schema = await readSchema(connection, settings, { ignoreTables: ['own_history'] });
      // Reading only what has changed must always give the same.
      expect([statements, wholeSchema(await follower.read(connection))]).toEqual([statements, schema]);
      return schema;
    });
  } finally {
    await connection.close();
  }
}

function catalogSuite(createDatabase, { base, changes, harmless, indirect, defaults }) {
  it('reads the same from two databases, and leaves out bookkeeping tables', async () => {
    const bookkeeping = ['bcdb_migrations', 'bering_version', '_prisma_migrations', 'own_history'].map(
      (table) => `CREATE TABLE ${table} (id integer PRIMARY KEY, n integer UNIQUE CHECK (n > 0))`,
    );
    const first = await withDatabase(await createDatabase(), (after) => after(...base));
    const second = await withDatabase(await createDatabase(), (after) => after(...bookkeeping, ...base));
    expect(first).toContainEqual(expect.objectContaining({ kind: 'column', table: 'mice', name: 'name' }));
    expect(second).toEqual(first);
  });

  it('sees each change, in the object that it belongs to', async () => {
    await withDatabase(await createDatabase(), async (after) => {
      let before = await after(...base);
      for (const [object, ...statements] of changes) {
        const now = await after(...statements);
        const known = new Set(before.map((each) => JSON.stringify(each)));
        const fresh = now.filter((each) => !known.has(JSON.stringify(each)));
        const names = fresh.map(({ kind, name }) => `${kind} ${name}`.trim());
        expect({ statements, names }).toEqual({ statements, names: expect.arrayContaining([object]) });
        before = now;
      }
    });
  });

  it('follows changes to what a statement does not name', async () => {
    await withDatabase(await createDatabase(), async (after) => {
      let before = await after(...base);
      for (const sql of indirect) {
        const now = await after(...[sql].flat());
        expect({ sql, changed: differences(before, now).length > 0 }).toEqual({ sql, changed: true });
        before = now;
      }
    });
  });

  it('tells two spellings of a default from two defaults', async () => {
    const create = (side) =>
      `CREATE TABLE shelves (${defaults.map((row, index) => `c${index} ${row[0]} DEFAULT ${row[side]}`).join()})`;
    await withDatabase(await createDatabase(), async (after) => {
      const first = await after(create(1));
      const found = differences(first, await after('DROP TABLE shelves', create(2)));
      expect(defaults.filter((_, index) => found.some(({ name }) => name === `c${index}`))).toEqual(
        defaults.filter((row) => row[3] === 'differ'),
      );
    });
  });

  it.each(Object.entries(harmless))('sees no difference in %s', async (_, statements) => {
    await withDatabase(await createDatabase(), async (after) => {
      const before = await after(...base);
      expect(await after(...statements)).toEqual(before);
    });
  });
}

describe('the catalog of PostgreSQL', () => {
  const server = usePostgres();
  catalogSuite(() => server.createDatabase(), postgresCases);

  it('marks an index whose concurrent build failed', async () => {
    await withDatabase(await server.createDatabase(), async (after) => {
      await after('CREATE TABLE t (n int)', 'INSERT INTO t VALUES (1), (1)');
      await expect(after('CREATE UNIQUE INDEX CONCURRENTLY i ON t (n)')).rejects.toThrow('unique');
      expect((await after()).at(-1).definition).toBe('unique btree (n) invalid');
    });
  });
});

eachMysql('the catalog of %s', (flavour) => {
  const server = useMysql(flavour);
  describe.each(['mysql2', 'mariadb'])('through %s', (driver) =>
    catalogSuite(() => server.createDatabase(driver), mysqlCases(server.isMariadb)),
  );
});

describe('the catalog of SQLite', () => catalogSuite(useSqlite().createDatabase, sqliteCases));
