import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { migrate } from '../../../lib/migrations/index.js';
import { testDatabase } from '../../../lib/testing/index.js';
import { bcdb } from '../../support/process.js';
import { failureOf, migrationOf, migratorOf, scriptFile, stepsOf } from '../../support/scripts.js';
import { writeFiles } from '../../support/temp.js';
import { describeTerminal, inTerminal } from '../../support/terminal.js';
import { useSqlite } from '../../support/test-database.js';
import { breaksAt, hasOld, second, third } from './phases.js';
import { backfill, dropOld, hits, hitSql, miceSql, nextVersion, rowsHit, version } from './support.js';

// What doesn't depend on the database.

let db;
beforeEach(async () => void (db = { ...(await useSqlite().createDatabase()), kind: 'sqlite' }));

async function deployed(files, options = {}) {
  const app = await nextVersion(db, files, options);
  await app.migrate();
  return app;
}
const run = ({ cwd, url }, ...args) => bcdb([...args, '--url', url], { cwd });
const heldIds = ({ held = [] }) => held.map(({ id }) => id);

describe('an after-deploy script does not run under the old code', () => {
  const fourth = { ...third, '4/1_more.up.sql': 'SELECT 1' };

  it('when a deploy skips releases', async () => {
    const app = await deployed(third);
    expect(heldIds(await app.migrate())).toEqual(['2-1', '2-2']);
    expect(heldIds(await version(db, { ...third, '3/2_fix.up.sql': 'SELECT 1' }).migrate())).toEqual([
      '2-1',
      '2-2',
    ]);
    expect(stepsOf(await version(db, fourth).migrate())).toEqual(['up 2-1', 'up 2-2', 'up 4-1']);
  });

  it('when its own deploy has failed', async () => {
    await failureOf((await nextVersion(db, { ...second, '2/3_cages.up.sql': 'nonsense' })).migrate());
    expect(heldIds(await version(db, third).migrate())).toEqual(['2-1', '2-2']);
  });

  it('when it comes as a fix to an older release, or the code is behind the database', async () => {
    await deployed(Object.fromEntries(Object.entries(third).filter(([name]) => !name.includes('drop'))));
    await version(db, second).migrate();
    expect(heldIds(await version(db, third).migrate())).toContain('2-2');
  });

  it('when it was empty, had another phase or was another script in the deploy before', async () => {
    const others = [
      { '2/1_drop.up.sql': '-- bcdb: after-deploy' },
      { '2/1_drop.up.sql': '-- bcdb: background\nSELECT 1' },
      { '2/1_other.up.sql': '-- bcdb: after-deploy\nSELECT 1' },
    ];
    for (const before of others) {
      db = { ...(await useSqlite().createDatabase()), kind: 'sqlite' };
      await deployed(before);
      const { held } = await version(db, {
        '2/1_drop.up.sql': dropOld,
        '3/1_next.up.sql': 'SELECT 1',
      }).migrate();
      expect([held, await hasOld(db)]).toEqual([[{ id: '2-1', name: 'drop', phase: 'after-deploy' }], true]);
    }
  });

  it('once it has been made pending again', async () => {
    await deployed(second);
    await version(db).repair({ script: '2-2', as: 'pending' });
    expect(heldIds(await version(db, third).migrate())).toEqual(['2-1', '2-2']);
  });

  it.each([
    [
      '2/1_a.mjs',
      scriptFile(`phase = 'afterDeploy'; up() { this.dropColumn('mice', 'old'); }`),
      'Did you mean "after-deploy"',
    ],
    [
      '2/1_a.mjs',
      scriptFile(`up() { this.dropColumn('mice', 'old'); }`, '// bcdb: after-deploy'),
      "Set phase = 'after-deploy'",
    ],
    ['2/1_a.mjs', scriptFile(`up() { this.external('../drop.txt'); }`), "Set phase = 'after-deploy'"],
    ['2/1_a.up.sql', dropOld.replace('after-deploy', 'after_deploy'), 'Did you mean "-- bcdb: after-deploy"'],
    ['2/1_a.up.sql', dropOld.replace('after-', 'no-transaction after-'), 'a line of its own'],
    ['2/1_a.up.sql', 'ALTER TABLE mice DROP COLUMN old; /* bcdb: after-deploy */', 'a line of its own'],
    ['2/1_a.up.sql', dropOld.replace(':', ''), 'a line of its own'],
    ['2/1_a.up.sql', `-- bcdb: background\n${dropOld}`, 'Keep one'],
  ])('for a mistake in its mark: %# %s', async (name, text, message) => {
    const app = await nextVersion(db, { [name]: text, 'drop.txt': dropOld });
    await expect(app.migrate()).rejects.toThrow(message);
    expect(await hasOld(db)).toBe(true);
  });
});

describe('a held script', () => {
  it('runs at the next boot once it has lost its phase', async () => {
    await deployed({ '2/1_drop.up.sql': dropOld });
    const edited = version(db, { '2/1_drop.up.sql': dropOld.split('\n')[1] });
    await expect(edited.migrate({ mode: 'check' })).rejects.toThrow('pending: 2-1');
    expect(stepsOf(await edited.migrate())).toEqual(['up 2-1']);
  });

  it('is held if --after-deploy meets it first, and leaves it part-way', async () => {
    const app = await nextVersion(db, { ...second, '2/1_fill.mjs': breaksAt(121) });
    await failureOf(app.migrate({ afterDeploy: true }));
    expect(await app.migrate()).toMatchObject({
      steps: [{ id: '2-3' }],
      held: [{ progress: { rows: 10 } }, { id: '2-2' }],
    });
  });

  it('is not called by the boot that holds it', async () => {
    const app = await deployed({
      '2/1_a.mjs': scriptFile(`static phase = 'background'; up() { throw new Error('broken'); }`),
    });
    expect(await app.states()).toBe('1-1 applied, 2-1 held');
  });

  it('may be a listed class, and a member of its own named phase holds nothing', async () => {
    const withPhase = (phase) =>
      class extends migrationOf((m) => m.execute('SELECT 1')) {
        phase = phase;
      };
    const scripts = [migrationOf((m) => m.execute(miceSql(1))), withPhase('after-deploy'), withPhase(2)].map(
      (migration, index) => ({ id: `1-${index + 1}`, migration }),
    );
    await migrate({ url: db.url, scripts: scripts.slice(0, 1) });
    expect(await migrate({ url: db.url, scripts })).toMatchObject({
      steps: [{ id: '1-3' }],
      held: [{ id: '1-2' }],
    });
  });

  it('that has begun is neither resumed as another script nor started over under another number', async () => {
    const app = await deployed({ '2/1_fill.mjs': breaksAt(121) });
    await failureOf(app.migrate({ afterDeploy: true }));
    for (const name of ['2/1_other.mjs', '2/2_fill.mjs'])
      await expect(version(db, { [name]: backfill() }).migrate({ afterDeploy: true })).rejects.toThrow(
        'has begun',
      );
    expect(await rowsHit(db)).toBe(10);
  });

  it('is taken back with what comes before it, unless it has begun', async () => {
    const files = {
      '2/1_a.mjs': scriptFile(`change() { this.createTable('a'); }`),
      '2/2_fill.mjs': breaksAt(121),
      '2/3_drop.up.sql': dropOld,
    };
    const app = await deployed(files);
    expect(stepsOf(await app.rollback({ dryRun: true }))).toEqual(['down 2-1']);
    expect(stepsOf(await app.rollback())).toEqual(['down 2-1']);
    expect(await app.states()).toBe('1-1 applied, 2-1 pending, 2-2 pending, 2-3 pending');
    await app.migrate();
    await app.migrate({ to: '2-2' });
    expect(await app.states()).toBe('1-1 applied, 2-1 applied, 2-2 held, 2-3 pending');
    await failureOf(app.migrate({ afterDeploy: true }));
    await expect(app.rollback()).rejects.toThrow('2-2 is only partly applied');
  });
});

it.each([
  ['NULL', 'null'],
  [`CAST(X'61e9' AS text)`, 'not valid text'],
])('refuses a SQLite key of %s, which no range would cover', async (key, message) => {
  await db.query('CREATE TABLE tags (id text PRIMARY KEY)');
  await db.query(`INSERT INTO tags VALUES (${key}), ('b')`);
  await expect(migratorOf(db, [(m) => m.inBatches('tags', {}, () => undefined)]).migrate()).rejects.toThrow(
    `some of its keys are ${message}`,
  );
});

it('keeps no secret in the failure that it stores', async () => {
  const app = await deployed({
    '2/1_a.up.sql': "-- bcdb: background\nUPDATE users SET password = 'cheddar'",
  });
  await failureOf(app.migrate({ afterDeploy: true }));
  expect(JSON.stringify(await db.query('SELECT * FROM bcdb_migrations'))).toMatch(
    /^(?!.*cheddar).*no such table/,
  );
});

it('goes on from a hold and a position as they are stored', async () => {
  const app = await deployed({ '2/1_fill.mjs': backfill(), '2/2_drop.up.sql': dropOld });
  const stored = {
    1: '{"version":3,"done":0,"digest":"","walk":{"table":"mice","column":"id","rows":20,"totalRows":30,"last":"i400","end":"i900"},"hold":{"phase":"background","release":2,"hash":"0"}}',
    2: '{"version":3,"done":0,"digest":"","hold":{"phase":"after-deploy","release":3,"hash":"0","failure":"broken"}}',
  };
  for (const [number, text] of Object.entries(stored))
    await db.query(
      `UPDATE bcdb_migrations SET progress = ? WHERE release_number = 2 AND script_number = ${number}`,
      [text],
    );
  writeFiles(app.dir, { '3/1_a.up.sql': 'SELECT 1' });
  expect((await app.migrate()).held).toMatchObject([{ progress: { rows: 20 } }, { failure: 'broken' }]);
  writeFiles(app.dir, { '4/1_a.up.sql': 'SELECT 1' });
  await app.migrate();
  expect([await rowsHit(db), await hasOld(db)]).toEqual([10, false]);
});

describe('the command line', () => {
  it('shows what is held, and finishes it', async () => {
    const app = await nextVersion(db, { ...second, '2/1_fill.mjs': breaksAt(121) });
    expect(await run(app, 'migrate', '--dry-run')).toMatchObject({
      stdout: expect.not.stringContaining('DROP'),
      stderr: expect.stringContaining('held: 2-1, 2-2'),
    });
    expect((await run(app, 'migrate')).stderr).toMatch(/held 2-2 drop \(after-deploy\)\n.*--after-deploy/);
    expect((await run(app, 'migrate', '--after-deploy', '--dry-run')).stdout).toMatch(
      /walks "mice" in batches.*DROP COLUMN/s,
    );
    expect((await run(app, 'migrate', '--after-deploy', '--mode', 'check')).code).toBe(2);
    expect((await run(app, 'migrate', '--after-deploy')).code).toBe(1);
    expect((await run(app, 'status')).stdout).toMatch(
      /2-1 {2}held {2}fill \(background; mice: 10 of about 30 rows, 33%; failed\)\n {4}Script 2-1 .*nothing[^]*2-2 {2}held {2}drop \(after-deploy\)/,
    );
    writeFileSync(join(app.dir, '2/1_fill.mjs'), backfill());
    expect((await run(app, 'migrate', '--after-deploy')).code).toBe(0);
    expect([await hits(db), await hasOld(db)]).toEqual([[1], false]);
  });

  it('runs everything for redo and reset, and seeds only then', async () => {
    const app = await deployed(second);
    const seed = scriptFile(
      `up() { return this.inBatches('mice', { size: 7 }, ({ first, last }) => this.query('${hitSql}', [first, last])); }`,
    );
    writeFiles(app.cwd, { 'db/seeds/hit.mjs': seed });
    expect((await run(app, 'seed')).stderr).toMatch(/Scripts are held: 2-1, 2-2\..*--after-deploy/);
    await run(app, 'redo', '--yes');
    expect([await hits(db), await hasOld(db)]).toEqual([[1], false]);
    await run(app, 'reset', '--yes');
    expect([await hits(db), await hasOld(db)]).toEqual([[2], false]);
  });

  it("forgets another branch's held script at a redo", async () => {
    await deployed({ '2/1_drop.up.sql': dropOld });
    const other = version(db);
    expect((await run(other, 'redo', '--yes')).code).toBe(0);
    expect(await other.states()).toBe('1-1 applied');
  });

  describeTerminal('in a terminal', () => {
    it('draws a bar in place of the lines', async () => {
      const { cwd, url } = await nextVersion(db, {
        '2/1_fill.mjs': backfill({ options: 'size: 10, pauseMs: 120' }),
      });
      const { screen } = await inTerminal(['migrate', '--after-deploy', '--url', url], { cwd });
      expect(screen).toMatch(
        /\[#{7}-{17}] 2-1 mice: 10 of about 30 [^\n]*\[#{15}-{9}][^\n]*all 30 rows are done/,
      );
    });
  });
});

it('gives a test a database with everything applied', async () => {
  const { url, dir } = version(db, second);
  const copy = await testDatabase({ url, migrations: { dir } });
  expect(await migrate({ url: copy.url, dir }).finally(() => copy.drop())).toEqual({ steps: [] });
});

describe('verify', () => {
  const reversible = {
    '1/1_mice.up.sql': 'CREATE TABLE mice (id integer PRIMARY KEY, hits integer, old integer)',
    '1/1_mice.down.sql': 'DROP TABLE mice',
    '2/1_fill.mjs': backfill(),
    '2/2_drop.up.sql': dropOld,
    '2/2_drop.down.sql': 'ALTER TABLE mice ADD old integer',
  };
  const then = (up, down) => version(db, { ...reversible, '3/1_a.up.sql': up, '3/1_a.down.sql': down });
  const report = async (app, ...flags) => JSON.parse((await run(app, 'verify', '--json', ...flags)).stdout);

  it('runs held scripts last too', async () => {
    expect(await report(then('CREATE TABLE a (id integer)', 'DROP TABLE a'))).toMatchObject({
      late: ['2-1', '2-2'],
      findings: [],
    });
    const reuses = then('ALTER TABLE mice ADD old text', 'ALTER TABLE mice DROP old');
    expect((await report(reuses)).findings).toMatchObject([{ kind: 'late-fails', script: '3-1' }]);
    expect((await report(reuses, '--after', '2-2')).findings).toEqual([]);
  });

  it("tries a batch's SQL although the table is empty", async () => {
    const renames = then('ALTER TABLE mice RENAME hits TO n', 'ALTER TABLE mice RENAME n TO hits');
    expect((await report(renames)).findings).toMatchObject([{ kind: 'late-fails', script: '2-1' }]);
  });
});
