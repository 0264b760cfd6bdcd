import { describe, expect, it } from '@jest/globals';
import { join } from 'node:path';
import { fromTypeOrm } from '../../../../adapters/typeorm/adopt/from-typeorm.js';
import { migrate } from '../../../../lib/migrations/index.js';
import { usePostgres } from '../../../support/postgres.js';
import { bcdb } from '../../../support/process.js';
import { filesIn, projectWith } from '../../../support/projects.js';
import { useSqlite } from '../../../support/test-database.js';

const migration = (number, up, down = '') => ({
  [`migrations/${number}.js`]: `exports.Step = class Step170000000000${number} {\n  async up(runner) {\n${up}\n  }\n  async down(runner) { ${down} }\n};`,
});

describe("a history for TypeORM's sqlite driver", () => {
  const statements = [
    'CREATE TABLE "shelves" ("id" integer, "kind" text CHECK ("kind" IN ("wide", "it\'s")))',
    'CREATE TABLE "labels" ("label" text)',
    'INSERT INTO "labels" VALUES ("real")',
    'INSERT INTO "shelves" VALUES (1, "it\'s")',
    'CREATE INDEX "by_nothing" ON "shelves" ("nothing")',
    'CREATE TABLE "copy" ("id" integer, "label" text, "other" text)',
    'INSERT INTO "copy" ("id", "label", "other") SELECT "id", (SELECT "label" FROM "labels"), "label" FROM "shelves"',
  ];
  class Old1700000000000 {
    async up(runner) {
      for (const sql of statements) await runner.query(sql);
    }
  }
  const run = ({ url }, options) =>
    migrate({ url, scripts: [{ id: '0-1', migration: fromTypeOrm(Old1700000000000, options) }] });

  it('has just the unknown names in double quotes read as text', async () => {
    const database = await useSqlite().createDatabase();
    await expect(run(database, {})).rejects.toThrow('no such column: "wide"');
    await run(database, { type: 'sqlite' });
    expect(await database.query('SELECT * FROM copy')).toEqual([{ id: 1, label: 'real', other: 'label' }]);
  });
});

describe('a class that uses entities', () => {
  const files = {
    ...migration(
      1,
      `for (const name of ['listed', 'looped', 'coded']) {
        await runner.query('CREATE TABLE ' + name + ' (id integer PRIMARY KEY, tags text)');
        await runner.connection.createQueryBuilder().insert().into(name).values({ id: 1, tags: 'new' }).execute();
      }`,
    ),
    'entities.js': `const { EntitySchema } = require('typeorm');
      exports.make = (name, more) => new EntitySchema({ name, columns: { id: { type: Number, primary: true }, tags: { type: 'simple-json', ...more } } });
      exports.all = { inner: [exports.make('listed')] };`,
    'data-source.js': `const { make } = require('./entities.js');
      const coded = make('coded', { transformer: { to: (text) => text + '!', from: String } });
      module.exports = new (require('typeorm').DataSource)({ type: 'better-sqlite3', database: 'unused', migrations: ['migrations/*.js'],
        entities: ['entities.js', make('looped'), coded] });`,
  };

  it('gets them however they are exported, and is never adopted without them in silence', async () => {
    const { url, query } = await useSqlite().createDatabase();
    const adopt = (cwd, ...flags) =>
      bcdb(['adopt', 'typeorm', '--no-verify', '--url', url, ...flags], { cwd });
    const fromFolder = await adopt(projectWith(['typescript', 'typeorm'], files), '--from', 'migrations');
    expect(fromFolder.stderr).toMatch(/Step1700000000001 goes beyond raw SQL.*--from/);

    const cwd = projectWith(['typescript', 'typeorm', 'better-sqlite3'], files);
    expect((await adopt(cwd)).stderr).toContain('Only data-source.js has the entity coded');
    expect((await bcdb(['migrate', '--url', url], { cwd })).code).toBe(0);
    const rows = await query(
      'SELECT tags FROM listed UNION ALL SELECT tags FROM looped UNION ALL SELECT tags FROM coded',
    );
    expect(rows.map(({ tags }) => tags)).toEqual(['"new"', '"new"', '"new!"']);
  });
});

describe('the checks on adopted classes', () => {
  const server = usePostgres();

  it('blame no extension of ours, point into the class, and agree on what needs no transaction', async () => {
    const cwd = projectWith(['typescript', 'typeorm'], {
      ...migration(
        1,
        `await runner.query('CREATE TABLE "shelves" ("id" uuid DEFAULT uuid_generate_v4(), "a" int, "b" int)');`,
        `await runner.query('DROP TABLE shelves')`,
      ),
      ...migration(
        2,
        'await runner.query(`CREATE INDEX CONCURRENTLY by_id ON shelves (id)`);',
        `await runner.query('DROP INDEX by_id')`,
      ),
      ...migration(
        3,
        `await runner.query('CREATE EXTENSION citext');\nawait runner.query('ALTER TABLE shelves DROP a');\nawait runner.dropTable('shelves');`,
      ),
    });
    const { url } = await server.createDatabase();
    const run = (...args) => bcdb([...args, '--url', url], { cwd });
    expect(await run('adopt', 'typeorm')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('build a new database'),
    });
    const verified = JSON.parse((await run('verify', '--after', '0-0', '--json')).stdout);
    expect(verified.findings).toMatchObject([
      { script: '0-3', differences: [{ name: 'shelves' }, { name: 'citext' }] },
    ]);

    const { findings } = JSON.parse((await run('lint', '--after', '0-2', '--json')).stdout);
    const [{ file, line, rule }] = findings;
    expect([rule, filesIn(join(cwd, file, '..'))['m3.cjs'].split('\n')[line - 1]]).toEqual([
      'drop-column',
      expect.stringContaining('DROP a'),
    ]);
  });
});
