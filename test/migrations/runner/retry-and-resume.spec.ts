import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { columns, indexes, values } from '../../support/catalog.js';
import { eachDatabase } from '../../support/each-database.js';
import { bcdb, until } from '../../support/process.js';
import { proxyTo } from '../../support/proxy.js';
import {
  failureOf,
  loggingMigrator,
  migrationOf,
  migratorOf,
  scriptFile,
  states,
} from '../../support/scripts.js';
import { tempProject } from '../../support/temp.js';
import { openPlain } from '../differential/plain-driver.js';
import { range } from '../fleet/support.js';

eachDatabase(({ kind, createDatabase }) => {
  async function withTables() {
    const db = await createDatabase();
    for (const table of ['orgs', 'users'])
      await db.query(`CREATE TABLE ${table} (id varchar(40), n integer)`);
    await db.query(`INSERT INTO users VALUES ('none', 0)`);
    return db;
  }

  /** Migrates while another transaction holds `lock`. At the first timeout, that one runs `meanwhile` and commits. */
  async function migrateBehind(db, lock, script, meanwhile = 'SELECT 1') {
    await migratorOf(db, [(m) => m.execute('')]).migrate();
    const blocker = await openPlain(db);
    await blocker.run('BEGIN');
    await blocker.run(lock);
    let released;
    const release = async () => (await blocker.run(meanwhile), await blocker.run('COMMIT'), blocker.close());
    const logger = { log() {}, warn: () => (released ??= release()) };
    await migratorOf(db, [(m) => m.execute(''), script], { logger, lockTimeoutMs: 30 }).migrate();
    expect(released).toBeDefined();
    await released;
  }

  describe.each([true, false])('with transaction = %s', (transaction) => {
    it('keeps random values through a lock timeout, and runs up() once', async () => {
      const db = await withTables();
      const made = [];
      async function up(m) {
        made.push(randomUUID());
        m.insert('orgs', { id: made.at(-1) });
        await m.query('SELECT * FROM orgs');
        m.addColumn('users', 'extra', 'integer');
        await m.query('UPDATE users SET id = ?, n = n + 1', [made.at(-1)]);
      }
      await migrateBehind(db, 'UPDATE users SET n = 0', { transaction, up });
      expect(made).toHaveLength(1);
      expect(await db.query('SELECT id, users.n FROM orgs JOIN users USING (id)')).toEqual([
        { id: made[0], n: 1 },
      ]);
    });

    it.each([
      ['a timer', (m) => void sleep(50).then(() => m.insert('orgs', { n: 2 }))],
      [
        'a query',
        (m) =>
          void m
            .query('SELECT 1')
            .then(() => sleep(20))
            .then(() => m.insert('orgs', { n: 2 })),
      ],
    ])('does not record a script that forgot to await %s', async (_, forgotten) => {
      const db = await withTables();
      const migrator = migratorOf(db, [
        { transaction, up: async (m) => (m.insert('orgs', { n: 1 }), forgotten(m)) },
      ]);
      await expect(migrator.migrate()).rejects.toThrow(/await/);
      expect(await states(migrator)).not.toContain('applied');
      if (transaction) expect(await db.query('SELECT * FROM orgs')).toEqual([]);
    });
  });

  it('resumes past random values that the rest does not use, and refuses if it does', async () => {
    const rests = { 'n = 1': 0, "id = '${id}'": 1 };
    for (const [assignment, code] of Object.entries(rests)) {
      const db = await withTables();
      const body = `transaction = false; up() { const id = crypto.randomUUID(); this.insert('orgs', { id });
        this.execute('SELECT * FROM gate'); this.execute(\`UPDATE users SET ${assignment}\`); }`;
      const cwd = tempProject({ 'db/migrate/1/1_a.mjs': scriptFile(body) });
      const migrate = () => bcdb(['migrate', '--url', db.url], { cwd });
      await migrate();
      await db.query('CREATE TABLE gate (n integer)');
      expect(await migrate()).toMatchObject({
        code,
        stderr: expect.stringMatching(code ? /can't resume/ : /Resuming/),
      });
      expect(await db.query('SELECT * FROM users')).toEqual([{ id: 'none', n: 1 - code }]);
    }
  });

  it('writes each kept query row once, and has them all on a resume', async () => {
    const db = await withTables();
    const text = (n) => String(n).padEnd(1000, '.');
    const size = 150;
    let seen;
    async function up(m) {
      seen = [];
      for (const n of range(size)) seen.push((await m.query(`SELECT '${text(n)}' AS s`))[0].s);
      for (const n of range(size)) await m.query('UPDATE users SET n = ?', [n]);
      m.execute('SELECT * FROM gate');
    }
    let sent = 0;
    const proxy =
      kind !== 'sqlite' && (await proxyTo(db, { onMessage: ({ length }) => void (sent += length) }));
    await expect(migratorOf(proxy || db, [{ transaction: false, up }]).migrate()).rejects.toThrow(/gate/);
    if (proxy) await proxy.close();
    // Written whole at each statement, they would come to over 200 times their size.
    expect(sent).toBeLessThan(size * 1000 * 25);
    await db.query('CREATE TABLE gate (n integer)');
    await migratorOf(db, [{ transaction: false, up }]).migrate();
    expect([seen, await values(db, 'SELECT state FROM bcdb_migrations')]).toEqual([
      range(size).map(text),
      ['applied'],
    ]);
  });

  if (kind === 'sqlite') return;

  it('never writes from a read that changed while it waited for a lock', async () => {
    const db = await withTables();
    await db.query(`INSERT INTO orgs VALUES ('a', 1)`);
    async function up(m) {
      const [{ n }] = await m.query('SELECT n FROM orgs FOR UPDATE');
      await m.query('UPDATE users SET n = 1');
      await m.query('UPDATE orgs SET n = ?', [n + 1]);
    }
    await migrateBehind(db, 'UPDATE users SET n = 0', up, 'UPDATE orgs SET n = n + 10');
    expect(await values(db, 'SELECT n FROM orgs')).toEqual([12]);
  });

  it('settles a statement in doubt before the script of a version that lacks it', async () => {
    const db = await withTables();
    const sql =
      kind === 'mysql' ? 'ALTER TABLE users ADD extra integer' : 'CREATE INDEX CONCURRENTLY ON users (n)';
    const listed = (id, definition) => ({ id, name: `s${id}`, migration: migrationOf(definition) });
    const newer = listed('2-1', { transaction: false, up: (m) => m.execute(sql) });
    const hotfix = listed('1-1', (m) =>
      m.execute('ALTER TABLE users ADD fixed integer; CREATE INDEX fix ON users (id)'),
    );
    const onMessage = (text) => (text.endsWith(sql) || text.endsWith(`${sql}\0`) ? 'before' : undefined);
    const proxy = await proxyTo(db, { onMessage });
    expect((await failureOf(loggingMigrator({ url: proxy.url, scripts: [newer] }).migrate())).reason).toBe(
      'lost',
    );
    await proxy.close();
    await loggingMigrator({ url: db.url, scripts: [hotfix] }).migrate();
    await loggingMigrator({ url: db.url, scripts: [hotfix, newer] }).migrate();
    if (kind === 'mysql')
      expect(Object.keys(await columns(db, 'users'))).toEqual(['id', 'n', 'fixed', 'extra']);
    else expect(await indexes(db, 'users')).toEqual(['fix', 'users_n_idx']);
  });

  if (kind !== 'postgresql') return;

  it('finishes a concurrent detach that a lock timeout left half done', async () => {
    const db = await createDatabase();
    await db.query(
      'CREATE TABLE e (n integer) PARTITION BY LIST (n); CREATE TABLE e1 PARTITION OF e FOR VALUES IN (1)',
    );
    const reader = await openPlain(db);
    await reader.run('BEGIN; SELECT * FROM e');
    const up = (m) => m.execute('ALTER TABLE e DETACH PARTITION e1 CONCURRENTLY');
    const migrating = migratorOf(db, [{ transaction: false, up }], { lockTimeoutMs: 30 }).migrate();
    await until(async () => (await values(db, 'SELECT inhdetachpending FROM pg_inherits'))[0]);
    await sleep(200);
    await reader.close();
    await migrating;
    expect(await db.query('SELECT FROM pg_inherits')).toEqual([]);
  });
});
