import { connect } from '../../../lib/databases/connect.js';
import { interpretEntry } from '../../../lib/databases/settings/interpret-entry.js';
import { InterruptedError } from '../../../lib/migrations/index.js';
import { columns } from '../../support/catalog.js';
import { eachDatabase } from '../../support/each-database.js';
import { freePort, until } from '../../support/process.js';
import { proxyTo } from '../../support/proxy.js';
import { failureOf, loggingMigrator, migratorOf, states, stepsOf } from '../../support/scripts.js';
import { tempDir, writeFiles } from '../../support/temp.js';
import { password } from '../../support/test-database.js';
import { mark, marks } from './support.js';

/** The Query messages in what a PostgreSQL client wrote; several may share a packet. */
const countQueries = (text) => text.match(/Q\0\0[^]{2}[A-Z]{4}/g)?.length ?? 0;

eachDatabase(({ kind, server, createDatabase }) => {
  describe('behind a long transaction', () => {
    let db, blocker;
    const scripts = [(m) => m.execute('CREATE TABLE probe (n integer); CREATE TABLE busy (n integer)')];
    const altering = (options) =>
      migratorOf(
        db,
        [...scripts, (m) => (m.execute(mark(1)), m.addColumn('busy', 'extra', 'integer'))],
        options,
      );

    beforeEach(async () => {
      db = await createDatabase();
      await migratorOf(db, scripts).migrate();
      blocker = await connect(interpretEntry(db.entry));
      await blocker.query('BEGIN');
      await blocker.query('INSERT INTO busy VALUES (1)');
    });
    afterEach(() => blocker.close());

    it('lets traffic through, and tries again until the table is free', async () => {
      const migrator = altering({});
      const migrating = migrator.migrate();
      // Queued behind a statement that waited for ever, these reads would never return.
      await until(
        async () =>
          (await db.query('SELECT * FROM busy')) && migrator.log.some((line) => /retry 2 of 30/.test(line)),
      );
      await blocker.query('COMMIT');
      expect(stepsOf(await migrating)).toEqual(['up 1-2']);
      expect([await marks(db), Object.keys(await columns(db, 'busy'))]).toEqual([[1], ['n', 'extra']]);
    });

    it('gives up after its retries', async () => {
      await expect(altering({ lockTimeoutMs: 50, lockRetries: 1 }).migrate()).rejects.toThrow(
        /kept the table locked .* raise lockRetries/,
      );
    });

    it('stops waiting when it is told to', async () => {
      const controller = new AbortController();
      const migrator = altering({ lockTimeoutMs: 50, signal: controller.signal });
      const failing = failureOf(migrator.migrate());
      await until(() => migrator.log.length > 0);
      controller.abort();
      expect(await failing).toBeInstanceOf(InterruptedError);
    });
  });

  if (kind === 'sqlite') return;

  it('waits for a server that is starting', async () => {
    const db = await createDatabase();
    await server.stop();
    const migrator = migratorOf(db, [() => {}], { startupTimeoutMs: 60_000 });
    const migrating = migrator.migrate();
    await until(() => migrator.log[0]?.includes('Waiting for'));
    await server.start();
    expect(stepsOf(await migrating)).toEqual(['up 1-1']);
  });

  it('gives up on one that never does', async () => {
    const db = await createDatabase();
    const url = db.url.replace(`:${server.port}/`, `:${await freePort()}/`);
    const error = await failureOf(migratorOf({ url }, [], { startupTimeoutMs: 400 }).migrate());
    expect(error).toMatchObject({
      name: 'ConnectionError',
      reason: 'unreachable',
      message: expect.stringMatching(/after \d attempts.*host and port/),
    });
  });

  it.each([
    ['login', (url) => url.replace(encodeURIComponent(password), 'wrong-secret')],
    ['no-database', (url) => `${url}_gone`],
  ])('does not retry: %s', async (reason, spoil) => {
    const migrator = migratorOf({ url: spoil((await createDatabase()).url) }, []);
    const error = await failureOf(migrator.migrate());
    expect(error).toMatchObject({ name: 'ConnectionError', reason });
    expect(error.stack).not.toMatch(/wrong-secret|attempts/);
    expect(migrator.log).toEqual([]);
  });

  it('checks and waits with a role that may only read', async () => {
    const db = await createDatabase();
    await migratorOf(db, [() => {}]).migrate();
    const reader = `reader_${db.name}`;
    await server.admin(
      `CREATE USER ${reader} ${kind === 'mysql' ? 'IDENTIFIED BY' : 'PASSWORD'} 'peek-only'`,
    );
    const asReader = { url: db.url.replace(/keeper:[^@]*/, `${reader}:peek-only`) };
    if (kind === 'postgresql') {
      await expect(migratorOf(asReader, [() => {}]).migrate({ mode: 'check' })).rejects.toThrow(
        /Grant this role SELECT/,
      );
      await db.query(`GRANT SELECT ON bcdb_migrations TO ${reader}`);
    } else await server.admin(`GRANT SELECT ON ${db.name}.bcdb_migrations TO ${reader}`);

    const two = [() => {}, () => {}];
    await expect(migratorOf(asReader, two).migrate({ mode: 'check' })).rejects.toMatchObject({
      pending: ['1-2'],
    });
    const waiter = migratorOf(asReader, two);
    const waiting = waiter.migrate({ mode: 'wait' });
    await until(() => waiter.log[0] === 'Waiting for another process to apply 1-2');
    await migratorOf(db, two).migrate();
    await waiting;
    expect(await states(waiter)).toEqual(['applied', 'applied']);
  });

  it('sends one query when nothing is pending', async () => {
    const db = await createDatabase();
    const dir = tempDir({ '1/1_a.up.sql': 'SELECT 1', '1/2_b.up.sql': 'SELECT 2' });
    await loggingMigrator({ url: db.url, dir }).migrate();
    writeFiles(dir, { '1/2_b.up.sql': '-- Touched, so that it is compared.\nSELECT 2' });
    const queries = [];
    const proxy = await proxyTo(db, {
      onMessage: (text) => void (/SELECT|BEGIN|LOCK/i.test(text) && queries.push(text)),
    });
    await loggingMigrator({ url: proxy.url, dir }).migrate();
    await proxy.close();
    expect(queries).toEqual([expect.stringContaining('bcdb_migrations')]);
  });

  if (kind === 'postgresql') {
    it('sends one message for each script', async () => {
      const counts = [];
      for (const count of [5, 45]) {
        let messages = 0;
        const proxy = await proxyTo(await createDatabase(), {
          onMessage: (text) => void (messages += countQueries(text)),
        });
        const scripts = Array.from(
          { length: count },
          (_, n) => (m) => (m.createTable(`t${n}`), m.addIndex(`t${n}`, 'id')),
        );
        await migratorOf(proxy, scripts).migrate();
        await proxy.close();
        counts.push(messages);
      }
      expect(counts[1] - counts[0]).toBe(40);
    });
  }
});
