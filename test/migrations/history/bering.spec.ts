import { expect, it } from '@jest/globals';
import { Migrator, PendingScriptsError } from '../../../lib/migrations/index.js';
import { onEachDatabase, stepsOf } from '../../support/projects.js';
import { tempDir, writeFiles } from '../../support/temp.js';

const scripts = (...ids) =>
  Object.fromEntries(
    ids.flatMap((id) => {
      const [path, table] = [`${id.replace('-', '_r/')}_s`, `t${id.replace('-', '_')}`];
      return [
        [`${path}.up.sql`, `CREATE TABLE ${table} (a int)`],
        [`${path}.down.sql`, `DROP TABLE ${table}`],
      ];
    }),
  );

onEachDatabase((server) => {
  const release = server.name === 'mysql' ? '`release`' : 'release';

  /** A database in which Bering has applied `applied`. */
  async function setUp(onDisk, applied) {
    const database = await server.createDatabase();
    await database.query(
      `CREATE TABLE bering_version (${release} integer NOT NULL, migration integer NOT NULL)`,
    );
    for (const id of applied) await database.query(`CREATE TABLE t${id.replace('-', '_')} (a int)`);
    for (const row of new Map(applied.map((id) => id.split('-'))))
      await database.query(`INSERT INTO bering_version VALUES (${row})`);
    const [dir, warnings] = [tempDir(scripts(...onDisk)), []];
    const logger = { log() {}, warn: (message) => warnings.push(message) };
    const versions = async () =>
      (await database.query('SELECT * FROM bering_version ORDER BY 1')).map(
        (row) => `${row.release}-${row.migration}`,
      );
    return { database, dir, warnings, versions, migrator: new Migrator({ url: database.url, dir, logger }) };
  }

  it('reruns nothing, and keeps its table in step up and down, across gaps', async () => {
    const { migrator, versions } = await setUp(['1-1', '1-5', '2-2', '2-7', '4-1'], ['1-1', '1-5', '2-2']);
    expect(stepsOf(await migrator.migrate())).toEqual(['up 2-7', 'up 4-1']);
    expect(await versions()).toEqual(['1-5', '2-7', '4-1']);
    expect(stepsOf(await migrator.migrate({ to: '1-1' }))).toEqual([
      'down 4-1',
      'down 2-7',
      'down 2-2',
      'down 1-5',
    ]);
    expect(await versions()).toEqual(['1-1']);
    await migrator.migrate({ to: '1-0' });
    expect(await versions()).toEqual([]);
    expect((await migrator.migrate()).steps).toHaveLength(5);
    expect(await versions()).toEqual(['1-5', '2-7', '4-1']);
  });

  it('applies a fix to an old release, at its end or in a gap', async () => {
    const { migrator, versions, dir } = await setUp(['1-1', '1-5', '1-6', '2-1'], ['1-1', '1-5', '2-1']);
    expect(stepsOf(await migrator.migrate())).toEqual(['up 1-6']);
    writeFiles(dir, scripts('1-3'));
    expect(stepsOf(await migrator.migrate())).toEqual(['up 1-3']);
    expect(await versions()).toEqual(['1-6', '2-1']);
    expect(stepsOf(await migrator.rollback())).toEqual(['down 1-3']);
    expect(await versions()).toEqual(['1-6', '2-1']);
    expect(stepsOf(await migrator.migrate())).toEqual(['up 1-3']);
  });

  it('takes over what Bering applies later', async () => {
    const { migrator, database, dir } = await setUp(['1-1'], ['1-1']);
    await migrator.migrate();
    await database.query('UPDATE bering_version SET migration = 2');
    writeFiles(dir, scripts('1-2', '1-3'));
    expect(stepsOf(await migrator.migrate())).toEqual(['up 1-3']);
  });

  it('leaves a database that is ahead as it is, until the code catches up', async () => {
    const { migrator, versions, warnings, dir } = await setUp(['1-1'], ['1-1', '1-2', '1-3', '2-1']);
    expect(stepsOf(await migrator.migrate())).toEqual([]);
    expect(warnings).toEqual([expect.stringContaining('ahead of this code: it has 1-3, 2-1')]);
    await expect(migrator.rollback()).rejects.toThrow('not on disk');
    expect(await versions()).toEqual(['1-3', '2-1']);
    writeFiles(dir, scripts('1-2', '1-3', '2-1', '2-2'));
    expect(stepsOf(await migrator.migrate())).toEqual(['up 2-2']);
  });

  it('counts it in status, check and a dry run, which write nothing', async () => {
    const { migrator, database } = await setUp(['1-1', '1-2'], ['1-1']);
    expect((await migrator.status()).scripts.map(({ state }) => state)).toEqual(['applied', 'pending']);
    expect(stepsOf(await migrator.migrate({ dryRun: true }))).toEqual(['up 1-2']);
    await expect(migrator.migrate({ mode: 'check' })).rejects.toThrow(PendingScriptsError);
    await database.query('UPDATE bering_version SET migration = 2');
    await migrator.migrate({ mode: 'check' });
    await expect(database.query('SELECT * FROM bcdb_migrations')).rejects.toMatchObject({
      message: expect.stringContaining('bcdb_migrations'),
    });
  });

  it('does not count a script that failed', async () => {
    const { migrator, versions, dir, database } = await setUp(['1-1'], ['1-1']);
    writeFiles(dir, { '1_r/2_s.up.sql': 'CREATE TABLE half (a int); INSERT INTO absent VALUES (1)' });
    await expect(migrator.migrate()).rejects.toThrow('absent');
    expect(await versions()).toEqual(['1-1']);
    await database.query('CREATE TABLE absent (a int)');
    await migrator.migrate();
    expect(await versions()).toEqual(['1-2']);
  });
});
