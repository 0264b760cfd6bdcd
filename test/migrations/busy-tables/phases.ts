import { columns, tables } from '../../support/catalog.js';
import { failureOf, scriptFile, stepsOf } from '../../support/scripts.js';
import { backfill, dropOld, hits, nextVersion, rowsHit, version } from './support.js';

export const second = {
  '2/1_fill.mjs': backfill(),
  '2/2_drop.up.sql': dropOld,
  '2/3_cages.up.sql': 'CREATE TABLE cages (id integer PRIMARY KEY)',
  '2/3_cages.down.sql': 'DROP TABLE cages',
};
export const third = { ...second, '3/1_rooms.up.sql': 'CREATE TABLE rooms (id integer PRIMARY KEY)' };
export const hasOld = async (db) => 'old' in (await columns(db, 'mice'));
export const breaksAt = (key) =>
  backfill({ then: `if (first >= ${key}) await this.query('SELECT nothing FROM mice');` });

/** When held scripts run, on every database. */
export function phaseCases({ createDatabase }) {
  it('holds them through their own deploy, and the next release runs them first', async () => {
    const db = await createDatabase();
    const app = await nextVersion(db, second);
    const held = [
      { id: '2-1', name: 'fill', phase: 'background' },
      { id: '2-2', name: 'drop', phase: 'after-deploy' },
    ];
    await expect(app.migrate({ mode: 'check' })).rejects.toThrow('pending: 2-1, 2-2, 2-3');
    expect(await app.migrate()).toMatchObject({ steps: [{ id: '2-3' }], held });
    for (const mode of ['apply', 'check', 'wait'])
      expect(await app.migrate({ mode })).toEqual({ steps: [], held });
    expect(await version(db).migrate()).toEqual({ steps: [] });
    expect([await app.states(), await hits(db), await hasOld(db)]).toEqual([
      '1-1 applied, 2-1 held, 2-2 held, 2-3 applied',
      [0],
      true,
    ]);

    expect(stepsOf(await version(db, third).migrate())).toEqual(['up 2-1', 'up 2-2', 'up 3-1']);
    expect([await hits(db), await hasOld(db)]).toEqual([[1], false]);
    const rows = await db.query('SELECT name FROM bcdb_migrations ORDER BY applied_order');
    expect(rows.map(({ name }) => name)).toEqual(['mice', 'cages', 'fill', 'drop', 'rooms']);
  });

  it('runs everything in order on a new database, but not on one that has tables', async () => {
    const [fresh, used] = [await createDatabase(), await createDatabase()];
    expect(stepsOf(await version(fresh, third).migrate())).toEqual(
      ['1-1', '2-1', '2-2', '2-3', '3-1'].map((id) => `up ${id}`),
    );
    await used.query('CREATE TABLE earlier (id integer PRIMARY KEY)');
    expect((await version(used, third).migrate()).held).toHaveLength(2);
  });

  it('keeps a failed script held, with its progress and its error, and drops nothing after it', async () => {
    const db = await createDatabase();
    const files = { ...second, '2/1_fill.mjs': breaksAt(121) };
    const app = await nextVersion(db, files);
    await app.migrate();
    const { message } = await failureOf(app.migrate({ afterDeploy: true }));
    expect((await app.status()).scripts[1]).toEqual({
      id: '2-1',
      name: 'fill',
      state: 'held',
      phase: 'background',
      progress: { table: 'mice', rows: 10, totalRows: 30 },
      failure: message,
    });
    const hotfix = version(db, { ...files, '2/4_fix.up.sql': 'CREATE TABLE fix (id integer PRIMARY KEY)' });
    expect(stepsOf(await hotfix.migrate())).toEqual(['up 2-4']);
    await expect(version(db, { ...third, ...files }).migrate()).rejects.toThrow('Script 2-1');
    expect([await rowsHit(db), await hasOld(db), await tables(db)]).toEqual([
      10,
      true,
      expect.not.arrayContaining(['rooms']),
    ]);

    expect(await version(db, second).migrate({ afterDeploy: true })).toEqual({
      steps: [expect.anything(), expect.anything()],
    });
    expect([await hits(db), await hasOld(db)]).toEqual([[1], false]);
    expect(await db.query(`SELECT name FROM bcdb_migrations WHERE state <> 'applied'`)).toEqual([]);
  });

  it('resumes a held script that commits statement by statement', async () => {
    const db = await createDatabase();
    const steps = scriptFile(`phase = 'after-deploy'; transaction = false; async up() {
      const [{ big }] = await this.query("SELECT '${'x'.repeat(3000)}' AS big");
      this.execute('ALTER TABLE mice DROP COLUMN old; INSERT INTO gate VALUES (' + big.length + ')'); }`);
    const app = await nextVersion(db, { '2/1_steps.mjs': steps });
    await app.migrate();
    await expect(app.migrate({ afterDeploy: true })).rejects.toThrow('gate');
    expect(await app.migrate({ mode: 'check' })).toMatchObject({
      held: [{ failure: expect.stringContaining('gate') }],
    });
    await db.query('CREATE TABLE gate (n integer PRIMARY KEY)');
    await app.migrate({ afterDeploy: true });
    expect([
      await db.query('SELECT n FROM gate'),
      await db.query('SELECT name FROM bcdb_migrations'),
    ]).toEqual([[{ n: 3000 }], [expect.anything(), expect.anything()]]);
  });
}
