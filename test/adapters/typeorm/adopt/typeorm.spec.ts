import { beforeAll, describe, expect, it } from '@jest/globals';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { bcdb } from '../../../support/process.js';
import { filesIn, onEachDatabase, projectWith } from '../../../support/projects.js';
import { writeFiles } from '../../../support/temp.js';
import { useSqlite } from '../../../support/test-database.js';
import { Cage } from './fixtures/typeorm/cage.entity.js';
import { Tables1700000000001 } from './fixtures/typeorm/migrations/1700000000001-tables.js';
import { Size1700000000003 } from './fixtures/typeorm/migrations/3_size.js';
import Seed from './fixtures/typeorm/migrations/seed.js';

const sources = filesIn(join(import.meta.dirname, 'fixtures/typeorm'), 'src/');
const types = { sqlite3: 'better-sqlite3', postgresql: 'postgres', mysql2: 'mysql' };

async function withTypeOrm({ entry: { adapter, ...login } }, options, work) {
  const dataSource = await new DataSource({
    type: types[adapter],
    ...login,
    ...(adapter === 'mysql2' && { extra: { allowPublicKeyRetrieval: true } }),
    entities: [Cage],
    migrationsTableName: 'old_history',
    ...options,
  }).initialize();
  try {
    return await work(dataSource);
  } finally {
    await dataSource.destroy();
  }
}

/** A database in which TypeORM itself has run the first `count` migrations. */
async function deployment(server, count) {
  const database = await server.createDatabase();
  const migrations = [Tables1700000000001, Seed, Size1700000000003].slice(0, count);
  if (count > 0)
    await withTypeOrm(database, { migrations }, async (dataSource) => {
      await dataSource.driver
        .createSchemaBuilder()
        .createTypeormMetadataTable(dataSource.createQueryRunner());
      await dataSource.runMigrations({ transaction: 'each' });
    });
  return database;
}

const contentsOf = (database) =>
  withTypeOrm(database, {}, async (dataSource) => ({
    tables: (await dataSource.createQueryRunner().getTables(['cages', 'mice']))
      .map(({ name, columns, indices, foreignKeys }) => ({
        name,
        columns: columns.toSorted((left, right) => left.name.localeCompare(right.name)),
        indices: indices.map((index) => index.name),
        keys: foreignKeys.map((key) => [key.name, key.referencedTableName]),
      }))
      .sort((left, right) => left.name.localeCompare(right.name)),
    rows: await database.query('SELECT * FROM cages LEFT JOIN mice ON mice.cage = cages.id ORDER BY label'),
    views: await database.query('SELECT name FROM typeorm_metadata'),
  }));

const steps = ({ stderr }) => stderr.match(/^(up|down) \S+|^bcdb:.*/gm) ?? [];

describe('an app with a data source file', () => {
  let cwd, adoption, first;
  const run = ({ url }, ...args) => bcdb([...args, '--url', url], { cwd });

  beforeAll(async () => {
    cwd = projectWith(['typescript', 'typeorm', 'better-sqlite3'], {
      ...sources,
      'package.json': '{ "scripts": { "typeorm": "typeorm -d dist/orm.js" } }',
      'src/orm.ts': `import { DataSource } from 'typeorm';
        export const source = new DataSource({ type: 'better-sqlite3', database: 'unused', migrationsTableName: 'old_history',
          entities: [__dirname + '/*.entity{.ts,.js}'], migrations: ['dist/migrations/*.js'] });`,
    });
    first = await deployment(useSqlite(), 2);
    adoption = { ...(await run(first, 'adopt', 'typeorm')), files: filesIn(cwd) };
    // A deployment has the release, and not the sources.
    rmSync(join(cwd, 'src'), { recursive: true });
  });

  it('gets a script for each class, in order of timestamp, and its files stay as they were', async () => {
    expect(adoption).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Applied: 0-1, 0-2\nPending: 0-3\n'),
      files: sources,
    });
    const release = filesIn(join(cwd, 'db/migrate/000_typeorm'));
    expect(Object.keys(release).slice(0, 3)).toEqual(['001_tables.cjs', '002_rows.cjs', '003_size.cjs']);
    expect(release['typeorm-001/src/migrations/m3_size.cjs']).toContain('class Size1700000000003');
    expect(JSON.parse(release['adopted-typeorm.json'])).toMatchObject({
      table: 'old_history',
      scripts: { 2: 'Rows1700000000002' },
    });
    expect((await run(first, 'status')).stdout).toMatch(/applied.*\n.*applied.*\n.*pending/);
  });

  onEachDatabase((server) => {
    it('reaches what TypeORM does, from behind and from nothing', async () => {
      const expected = await contentsOf(await deployment(server, 3));
      expect(expected.rows.map(({ label }) => label)).toEqual(['1 of 2', "it's ?", 'south']);
      const [behind, empty] = [await deployment(server, 2), await deployment(server, 0)];
      expect(steps(await run(behind, 'migrate'))).toEqual(['up 0-3']);
      expect(steps(await run(empty, 'migrate'))).toEqual(['up 0-1', 'up 0-2', 'up 0-3']);
      expect([await contentsOf(behind), await contentsOf(empty)]).toEqual([expected, expected]);
      expect(steps(await run(behind, 'migrate', '--to', '0-0'))).toEqual([
        'down 0-3',
        'down 0-2',
        'down 0-1',
      ]);
      expect(await behind.query('SELECT * FROM old_history')).toHaveLength(2);
    });
  });
});

describe('a folder of classes', () => {
  const classOf = (name, body = '') =>
    `exports.${name} = class ${name} { async up(runner) { ${body} } async down() {} };`;
  const adopt = async (files, ...args) => {
    const cwd = projectWith(['typescript', 'typeorm'], files);
    const { url, query } = await useSqlite().createDatabase();
    return { cwd, url, query, ...(await bcdb(['adopt', 'typeorm', '--url', url, ...args], { cwd })) };
  };

  it('is adopted with warnings for what may not carry over', async () => {
    const { cwd, url, stderr } = await adopt(
      {
        'migrations/a.js': classOf(
          'Reads1700000000001',
          `await runner.query(require('fs').readFileSync(__dirname + '/a.sql', 'utf8'));`,
        ),
        'migrations/a.sql': 'CREATE TABLE a (b int)',
        'migrations/b.js': classOf(
          'Commits1700000000002',
          `await runner.commitTransaction(); try { await runner.query('VACUUM'); } catch {} await runner.startTransaction();`,
        ),
      },
      '--from-table',
      'mine',
    );
    expect(stderr).toMatch(/no table "mine"[^]*Reads\d+ may read files[^]*Commits\d+ catches errors/);
    expect(steps(await bcdb(['migrate', '--url', url], { cwd }))).toEqual(['up 0-1', 'up 0-2']);
  });

  it('gains a class when it is adopted again, and otherwise stays as it is', async () => {
    const { cwd, url } = await adopt({ 'migrations/a.js': classOf('A1700000000001') });
    const again = () => bcdb(['adopt', 'typeorm', '--url', url], { cwd });
    const before = filesIn(cwd);
    await again();
    expect(filesIn(cwd)).toEqual(before);
    writeFiles(cwd, { 'migrations/b.js': classOf('B1700000000002') });
    expect((await again()).stdout).toContain('Pending: 0-1, 0-2\n');
  });

  it("carries over a package's class, and the naming strategy", async () => {
    const create = `await runner.createTable(new Table({ name: 'a', columns: [{ name: 'b', type: 'int' }], indices: [{ columnNames: ['b'] }] }));`;
    const { cwd, url, query } = await adopt({
      'node_modules/plugin/index.js':
        classOf('Plugin1700000000001', create) + `const { Table } = require('typeorm');`,
      'naming.js': `exports.Naming = class extends require('typeorm').DefaultNamingStrategy { indexName() { return 'mine'; } };`,
      'data-source.js': `module.exports = new (require('typeorm').DataSource)({ type: 'better-sqlite3', database: 'unused', driver: {},
        migrations: [require('plugin').Plugin1700000000001], namingStrategy: new (require('./naming').Naming)() });`,
    });
    expect((await bcdb(['migrate', '--url', url], { cwd })).code).toBe(0);
    expect(await query(`SELECT name FROM pragma_index_list('a')`)).toMatchObject([{ name: 'mine' }]);
  });

  it.each([
    [{ 'migrations/a.js': classOf('Undated') }, 'does not end in a timestamp'],
    [
      { 'migrations/a.js': classOf('A1700000000001'), 'migrations/b.js': classOf('A1700000000001') },
      'Two migrations are named',
    ],
    [{}, 'Name one with --from'],
  ])('is refused: %#', async (files, message) => {
    const { cwd, stderr } = await adopt(files);
    expect([stderr, filesIn(cwd)]).toEqual([expect.stringContaining(message), files]);
  });
});
