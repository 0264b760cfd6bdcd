import { describe, expect, it } from '@jest/globals';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { migrate, Migration, Migrator, RepairNeededError } from '../../../lib/migrations/index.js';
import { selectSetup } from '../../../lib/migrations/migrator.js';
import { adopt } from '../../../lib/tools/adopt/adopt.js';
import { readPrisma } from '../../../lib/tools/adopt/prisma.js';
import { checkAdoption, takeOver } from '../../../lib/tools/adopt/take-over.js';
import { bcdb } from '../../support/process.js';
import { filesIn, onEachDatabase, stepsOf } from '../../support/projects.js';
import { tempDir, writeFiles } from '../../support/temp.js';
import { useSqlite } from '../../support/test-database.js';

const history = {
  '0_init': 'CREATE TABLE cages (id integer PRIMARY KEY)',
  '20240102000000_add_mice': 'CREATE TABLE mice (id integer PRIMARY KEY)',
  '20240103000000': 'ALTER TABLE mice ADD COLUMN age integer',
};
const names = Object.keys(history);
const inFolders = (migrations) =>
  Object.fromEntries(
    Object.entries(migrations).map(([name, sql]) => [
      `prisma/migrations/${name}/migration.sql`,
      `-- Step\n${sql};\n`,
    ]),
  );

async function record(database, name, { finished = 'CURRENT_TIMESTAMP', rolledBack = 'NULL' } = {}) {
  await database.query(
    'CREATE TABLE IF NOT EXISTS _prisma_migrations (migration_name varchar(255), finished_at timestamp NULL, rolled_back_at timestamp NULL)',
  );
  await database.query(`INSERT INTO _prisma_migrations VALUES ('${name}', ${finished}, ${rolledBack})`);
}

/** A database in which Prisma has applied the first `count` migrations. */
async function deployment(server, count) {
  const database = await server.createDatabase();
  for (const name of names.slice(0, count)) {
    await database.query(history[name]);
    await record(database, name);
  }
  return database;
}

function project(files = inFolders(history)) {
  const root = tempDir(files);
  const [dir, warnings, log] = [join(root, 'db/migrate'), [], []];
  const logger = { log: (message) => log.push(message), warn: (message) => warnings.push(message) };
  return {
    ...{ root, dir, warnings, log },
    async adopt({ url }, release) {
      const written = await adopt(readPrisma(join(root, 'prisma/migrations')), { url, dir, logger }, release);
      const setup = await selectSetup({ url, dir, logger });
      const taken = await takeOver(setup, 'prisma');
      return { written, ...taken, check: () => checkAdoption(setup, taken) };
    },
    boot: async ({ url }) => stepsOf(await migrate({ url, dir })),
  };
}

onEachDatabase((server) => {
  it('takes over one database, and the others follow at boot', async () => {
    const app = project();
    const database = await deployment(server, 2);
    await record(database, names[2], { finished: 'NULL', rolledBack: 'CURRENT_TIMESTAMP' });
    const before = await database.query('SELECT * FROM _prisma_migrations');
    const { applied, pending } = await app.adopt(database);
    expect([applied, pending].map((list) => list.map(({ id }) => id))).toEqual([['0-1', '0-2'], ['0-3']]);
    expect(await database.query('SELECT * FROM bcdb_migrations')).toHaveLength(2);
    expect(filesIn(app.root)).toMatchObject(inFolders(history));

    rmSync(join(app.root, 'prisma'), { recursive: true });
    expect(await app.boot(database)).toEqual(['up 0-3']);
    expect(await app.boot(await deployment(server, 3))).toEqual([]);
    expect(await app.boot(await deployment(server, 1))).toEqual(['up 0-2', 'up 0-3']);
    expect(await app.boot(await deployment(server, 0))).toEqual(['up 0-1', 'up 0-2', 'up 0-3']);
    expect(await database.query('SELECT * FROM _prisma_migrations')).toEqual(before);
  });

  it('builds a scratch database, and reports a difference and a script that fails', async () => {
    const database = await deployment(server, 2);
    expect(await (await project().adopt(database)).check()).toBe(true);

    await database.query('ALTER TABLE cages ADD by_hand integer');
    const app = project(inFolders({ ...history, '20240104000000_broken': 'DROP TABLE nowhere' }));
    expect(await (await app.adopt(database)).check()).toBe(false);
    expect(app.log.join('\n')).toMatch(/extra column cages.by_hand[^]*up-fails 0-4[^]*DROP TABLE nowhere/);
  });

  if (server.name !== 'sqlite')
    it("changes none of the server's roles to check, and says so", async () => {
      const app = project(inFolders({ '0_roles': 'CREATE ROLE adopted_reader' }));
      expect(await (await app.adopt(await server.createDatabase())).check()).toBe(true);
      expect(app.warnings.at(-1)).toMatch(/were not tried[^]*changes the server's roles/);
      await server.admin('CREATE ROLE adopted_reader');
    });

  if (server.name === 'postgresql')
    it('fails if the check breaks off, and only warns if it cannot begin', async () => {
      const app = project(inFolders({ '0_cut': 'SELECT pg_terminate_backend(pg_backend_pid())' }));
      await expect((await app.adopt(await server.createDatabase())).check()).rejects.toThrow(/connection/i);

      const taken = await app.adopt(await server.createDatabase());
      await server.admin('ALTER ROLE keeper NOCREATEDB');
      expect(await taken.check().finally(() => server.admin('ALTER ROLE keeper CREATEDB'))).toBe(true);
      expect(app.warnings.at(-1)).toMatch(/were not tried[^]*CREATEDB/);
    });

  it('stops at a migration that Prisma left half done, until that is resolved', async () => {
    const app = project();
    const stuck = await deployment(server, 1);
    await record(stuck, names[1], { finished: 'NULL' });
    await expect(app.adopt(stuck)).rejects.toThrow(`"${names[1]}" started on this database`);
    expect(filesIn(app.root)).toEqual(inFolders(history));
    await app.adopt(await deployment(server, 0));
    await expect(app.boot(stuck)).rejects.toThrow(RepairNeededError);
    await stuck.query(
      'UPDATE _prisma_migrations SET rolled_back_at = CURRENT_TIMESTAMP WHERE finished_at IS NULL',
    );
    expect(await app.boot(stuck)).toEqual(['up 0-2', 'up 0-3']);
  });

  if (server.name === 'postgresql') {
    it('runs what needs no transaction without one', async () => {
      const app = project(
        inFolders({
          a: `CREATE TYPE "Sex" AS ENUM ('f'); CREATE TABLE mice (sex "Sex")`,
          b: 'CREATE INDEX CONCURRENTLY by_sex ON mice (sex)',
          c: `ALTER TYPE "Sex" ADD VALUE 'm'; COMMIT; ALTER TABLE mice ALTER sex SET DEFAULT 'm'`,
          d: `BEGIN; ALTER TYPE "Sex" RENAME TO "Sex_old"; COMMIT`,
        }),
      );
      const database = await server.createDatabase();
      await app.adopt(database);
      expect(await app.boot(database)).toHaveLength(4);
      expect(Object.values(filesIn(app.dir)).filter((text) => text.includes('no-transaction'))).toHaveLength(
        2,
      );
    });
  }
});

describe('adopting Prisma', () => {
  const sqlite = useSqlite();

  it('works from the command line, and changes nothing the second time', async () => {
    const { root: cwd } = project({ ...inFolders(history), 'db/migrate/001_initial/.gitkeep': '' });
    const args = ['adopt', 'prisma', '--url', (await deployment(sqlite, 2)).url];
    expect(await bcdb(args, { cwd })).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Applied: 0-1, 0-2\nPending: 0-3\n'),
    });
    const files = filesIn(join(cwd, 'db/migrate/000_prisma'));
    expect(Object.keys(files)).toEqual([
      '001_init.up.sql',
      '002_add_mice.up.sql',
      '003_20240103000000.up.sql',
      'adopted-prisma.json',
    ]);
    expect(JSON.parse(files['adopted-prisma.json'])).toEqual({
      version: 1,
      table: '_prisma_migrations',
      scripts: { 1: names[0], 2: names[1], 3: names[2] },
    });
    expect((await bcdb(args, { cwd })).stdout).toContain('has its script already');
    expect(filesIn(join(cwd, 'db/migrate/000_prisma'))).toEqual(files);
  });

  it('appends what Prisma has gained, under numbers of their own', async () => {
    const app = project();
    const database = await deployment(sqlite, 3);
    await app.adopt(database);
    writeFiles(app.root, inFolders({ '20240101000000_merged': 'CREATE TABLE merged (a int)' }));
    await record(database, '20240101000000_merged');
    await record(database, 'squashed_away');
    await app.adopt(database);
    expect(app.warnings).toEqual([
      expect.stringContaining('left out: squashed_away'),
      expect.stringContaining('runs after them'),
    ]);
    writeFiles(app.root, inFolders({ '20250101000000_late': 'CREATE TABLE late (a int)' }));
    await app.adopt(database, 2);
    expect(await app.boot(database)).toEqual(['up 2-1']);
    expect(await app.boot(await deployment(sqlite, 2))).toEqual(['up 0-3', 'up 0-4', 'up 2-1']);
  });

  it("keeps child rows through SQLite's table rebuild, and reverts with a down.sql", async () => {
    const app = project({
      ...inFolders({
        a: `CREATE TABLE cages (id integer PRIMARY KEY); CREATE TABLE mice (cage integer REFERENCES cages ON DELETE CASCADE);
          INSERT INTO cages VALUES (1); INSERT INTO mice VALUES (1)`,
        b: `PRAGMA defer_foreign_keys=ON; PRAGMA foreign_keys=OFF; CREATE TABLE new_cages (id integer PRIMARY KEY, size integer);
          INSERT INTO new_cages (id) SELECT id FROM cages; DROP TABLE cages; ALTER TABLE new_cages RENAME TO cages;
          PRAGMA foreign_keys=ON; PRAGMA defer_foreign_keys=OFF`,
      }),
      'prisma/migrations/b/down.sql': 'ALTER TABLE cages DROP COLUMN size',
    });
    const database = await sqlite.createDatabase();
    await app.adopt(database);
    await app.boot(database);
    expect(await database.query('SELECT * FROM mice')).toHaveLength(1);
    await record(database, 'b');
    await new Migrator({ url: database.url, dir: app.dir }).rollback();
    expect(await app.boot(database)).toEqual(['up 0-2']);
  });

  it.each([
    [
      { 'prisma/migrations/migration_lock.toml': 'provider = "postgresql"' },
      'are for postgresql, but the chosen database is SQLite',
    ],
    [{ 'prisma/migrations/x/notes.txt': '' }, 'has no migration.sql'],
    [{ 'prisma/migrations/x/migration.sql': "SELECT 'a" }, 'never closed'],
    [{ 'db/migrate/0_mine/1_a.up.sql': 'SELECT 1' }, 'Release 0 has scripts of its own'],
  ])('writes nothing given %j', async (files, message) => {
    const app = project({ ...inFolders(history), ...files });
    const before = filesIn(app.root);
    await expect(app.adopt(await sqlite.createDatabase())).rejects.toThrow(message);
    expect(filesIn(app.root)).toEqual(before);
  });

  it.each([
    ['{', 'is damaged'],
    ['{ "version": 1, "table": "t", "scripts": { "01": "a" } }', 'is damaged'],
    ['{ "version": 2 }', 'Upgrade the package'],
  ])('does not boot with the manifest %s', async (text, message) => {
    const app = project({ 'db/migrate/0/1_a.up.sql': 'SELECT 1', 'db/migrate/0/adopted-prisma.json': text });
    await expect(app.boot(await sqlite.createDatabase())).rejects.toThrow(message);
  });

  it('matches a name however its accents are spelt', async () => {
    const app = project(inFolders({ ['1_mäuse'.normalize('NFD')]: 'SELECT 1' }));
    const database = await sqlite.createDatabase();
    await record(database, '1_mäuse'.normalize('NFC'));
    expect([(await app.adopt(database)).pending, app.warnings]).toEqual([[], []]);
  });

  it('lists what still calls the old tool, without the rest of the line, and exits with 1 on a fault', async () => {
    const cwd = tempDir({
      ...inFolders({ ...history, '3_broken': 'DROP TABLE nowhere' }),
      'package.json':
        '{\n"scripts": {\n"start": "DB=secret prisma migrate deploy && node .",\n"build": "prisma generate" } }',
      '.github/workflows/ci.yml': 'steps:\n  - run: npx prisma@7 migrate dev',
      'node_modules/other/package.json': '"prisma migrate deploy"',
    });
    const run = (...flags) => bcdb(['adopt', 'prisma', '--url', 'sqlite:a.db', ...flags], { cwd });
    const { code, stderr } = await run();
    expect([code, stderr.split('Left to edit by hand:\n')[1].match(/^.*?`.*?`/gm)]).toEqual([
      1,
      [
        '  .github/workflows/ci.yml:2: has `prisma@7 migrate dev`',
        '  package.json:3: the script "start" has `prisma migrate deploy`',
      ],
    ]);
    expect((await run('--no-verify')).code).toBe(0);
  });

  it('knows a listed class by its adoptedFrom', async () => {
    const listed = (adoptedFrom, sql) =>
      class extends Migration {
        static adoptedFrom = adoptedFrom;
        up() {
          this.execute(sql);
        }
      };
    const scripts = names.map((name, index) => ({
      id: `0-${index + 1}`,
      migration: listed({ tool: 'prisma', name }, history[name]),
    }));
    const { url } = await deployment(sqlite, 2);
    expect(stepsOf(await migrate({ url, scripts }))).toEqual(['up 0-3']);
    await expect(
      migrate({ url, scripts: [{ id: '1-1', migration: listed({ tool: 'flyway', name: 'a' }, '') }] }),
    ).rejects.toThrow('"adoptedFrom" must be');
  });
});
