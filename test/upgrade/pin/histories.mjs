import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { createDatabase } from './databases.mjs';

const adoptedReleases = ['000_prisma', '001_typeorm'];

function bcdb({ work, cli }, args, { ends = 0, killAt } = {}) {
  const preload = killAt ? ['--import', join(import.meta.dirname, 'kill-at.mjs')] : [];
  const { status, signal, stderr } = spawnSync(
    process.execPath,
    [...preload, join(cli, 'bcdb.js'), ...args],
    {
      cwd: join(work, 'app'),
      env: { ...process.env, KILL_AT: JSON.stringify(killAt) },
      encoding: 'utf8',
    },
  );
  assert.equal(status ?? signal, killAt ? 'SIGKILL' : ends, stderr);
}

function adopt(release) {
  const [made, kept] = [release.work, release.fixtures].map((dir) => join(dir, 'app/db/migrate'));
  for (const dir of [made, kept])
    for (const name of adoptedReleases) rmSync(join(dir, name), { recursive: true, force: true });
  const url = ['--url', createDatabase.sqlite('adoption', release.work).url];
  bcdb(release, ['adopt', 'prisma', ...url]);
  bcdb(release, ['adopt', 'typeorm', '--from', 'src/migrations', '--release', '1', ...url]);
  for (const name of adoptedReleases) cpSync(join(made, name), join(kept, name), { recursive: true });
}

/** Leaves the last migration of each old tool pending. TypeORM itself runs; Prisma's row is written for it. */
async function runOldTools({ work }, database) {
  database.run(`${readFileSync(join(work, 'app/prisma/migrations/0_init/migration.sql'), 'utf8')}
    CREATE TABLE _prisma_migrations (migration_name varchar(255), finished_at timestamp NULL, rolled_back_at timestamp NULL);
    INSERT INTO _prisma_migrations VALUES ('0_init', '2024-01-01 00:00:00', NULL);`);
  const compiled = join(work, 'app/db/migrate/001_typeorm/typeorm-001/src');
  const load = (file) => Object.values(createRequire(import.meta.url)(join(compiled, file)));
  const files = readdirSync(join(compiled, 'migrations')).filter((file) => !file.includes('size'));
  const dataSource = await new DataSource({
    ...database.typeOrm,
    entities: load('cage.entity.cjs'),
    migrations: files.flatMap((file) => load(join('migrations', file))),
  }).initialize();
  await dataSource.runMigrations({ transaction: 'each' });
  await dataSource.destroy();
}

function scenarios(release, kind) {
  const run = ({ url }, args, options) => bcdb(release, [...args, '--url', url], options);
  const partWay = (name) => ['--dir', `../part-way/${name}`];
  const cutOff = (name, when, statement) => (database) =>
    run(database, ['migrate', ...partWay(name)], { killAt: { when, statement } });
  const outsideTransaction = kind === 'sqlite' ? 'VACUUM' : 'by_n';
  return {
    not_switched: (database) => runOldTools(release, database),
    async applied(database) {
      await runOldTools(release, database);
      run(database, ['migrate']);
    },
    async reverted(database) {
      await runOldTools(release, database);
      run(database, ['migrate', '--to', '0-0']);
    },
    kept_rows: (database) => run(database, ['migrate', ...partWay('kept-rows')], { ends: 1 }),
    failed_sql: (database) => run(database, ['migrate', ...partWay('failed-sql')], { ends: 1 }),
    half_reverted(database) {
      run(database, ['migrate', ...partWay('half-reverted')]);
      run(database, ['rollback', ...partWay('half-reverted')], { ends: 1 });
    },
    in_doubt_ran: cutOff('in-doubt', 'after', outsideTransaction),
    in_doubt_not_run: cutOff('in-doubt', 'before', outsideTransaction),
    ...(kind !== 'sqlite' && { procedure_ran: cutOff('procedure', 'after', 'CALL mark') }),
  };
}

export async function pinHistories(release) {
  adopt(release);
  for (const [kind, create] of Object.entries(createDatabase)) {
    const folder = join(release.fixtures, 'databases', kind);
    mkdirSync(folder, { recursive: true });
    for (const [name, fill] of Object.entries(scenarios(release, kind))) {
      const database = create(name, release.work);
      await fill(database);
      writeFileSync(join(folder, `${name}.sql`), database.dump());
    }
  }
}
