import { WaitTimeoutError } from '../../../lib/migrations/index.js';
import { indexes, values } from '../../support/catalog.js';
import { eachDatabase } from '../../support/each-database.js';
import { until } from '../../support/process.js';
import { failureOf, migratorOf, stepsOf } from '../../support/scripts.js';
import { tempDir } from '../../support/temp.js';
import { failures, fleetSize, mark, marks, race, range, sleepSql } from './support.js';

eachDatabase(
  ({ kind, server, createDatabase }) => {
    it('boots a fleet on an empty database, and each script takes effect once', async () => {
      const db = await createDatabase();
      const files = Object.fromEntries(
        range(12).map((n) => [
          `2/${n}_t.up.sql`,
          `CREATE TABLE t${n} (a integer); ${mark(n)}; ${sleepSql(kind, 0.02)}`,
        ]),
      );
      const concurrently = kind === 'postgresql' ? 'CONCURRENTLY' : '';
      const dir = tempDir({
        '1/1_probe.up.sql': 'CREATE TABLE probe (n integer)',
        ...files,
        '3/1_index.up.sql': `-- bcdb: no-transaction\nCREATE INDEX ${concurrently} by_n ON probe (n); ${mark(13)}`,
      });
      const results = await race(fleetSize, { url: db.url, dir });
      expect(failures(results)).toEqual([]);
      expect(await marks(db)).toEqual(range(13));
      expect(await indexes(db, 'probe')).toEqual(['by_n']);
      expect(results.flatMap(({ stdout }) => stdout.match(/^up /gm) ?? [])).toHaveLength(14);
    });

    /** A migrator that holds the lock until `release` is called. */
    async function holder(db, options = {}) {
      let release;
      const done = migratorOf(db, [() => new Promise((resolve) => (release = resolve))], options).migrate();
      await until(() => release);
      return () => (release(), done);
    }

    it('says who it waits for, gives up in time, and rereads the history once it has the lock', async () => {
      const db = await createDatabase();
      const release = await holder(db);
      const error = await failureOf(migratorOf(db, [() => {}], { waitTimeoutMs: 200 }).migrate());
      expect(error).toBeInstanceOf(WaitTimeoutError);
      expect(error.message).toMatch(
        kind === 'mysql' ? /held by keeper from .* connection \d+/ : `held by bcdb pid ${process.pid} on`,
      );

      const waiter = migratorOf(db, [() => {}, () => {}]);
      const waiting = waiter.migrate();
      await until(() => waiter.log[0]?.startsWith('Waiting for the migration lock, held by'));
      await release();
      expect(stepsOf(await waiting)).toEqual(['up 1-2']);
    });

    it('locks each database, schema and history table apart', async () => {
      const db = await createDatabase();
      const release = await holder(db);
      const others = [{ url: (await createDatabase()).url }, { table: 'other_history' }];
      if (kind === 'postgresql') others.push({ url: `${db.url}?schema=tenant` });
      for (const options of others) {
        expect(stepsOf(await migratorOf(db, [() => {}], { waitTimeoutMs: 0, ...options }).migrate())).toEqual(
          ['up 1-1'],
        );
      }
      await release();
    });

    it('takes no lock when nothing is pending', async () => {
      const db = await createDatabase();
      await migratorOf(db, [() => {}]).migrate();
      let release;
      const done = migratorOf(db, [() => {}, () => new Promise((resolve) => (release = resolve))]).migrate();
      await until(() => release);
      expect(stepsOf(await migratorOf(db, [() => {}], { waitTimeoutMs: 0 }).migrate())).toEqual([]);
      release();
      await done;
    });

    if (kind !== 'sqlite') {
      it('writes nothing more once it has lost its lock', async () => {
        const db = await createDatabase();
        await db.query('CREATE TABLE probe (n integer)');
        const script = (between) => ({
          transaction: false,
          async up(m) {
            await m.query(mark(1));
            const [{ id }] = await m.query(
              `SELECT ${kind === 'mysql' ? 'CONNECTION_ID' : 'pg_backend_pid'}() AS id`,
            );
            await between(id);
            m.execute(mark(2));
          },
        });
        const overtaken = script(async (id) => {
          await server.admin(kind === 'mysql' ? `KILL ${id}` : `SELECT pg_terminate_backend(${id})`);
          await migratorOf(db, [script(() => {})]).migrate();
        });
        await expect(migratorOf(db, [overtaken, (m) => m.execute(mark(3))]).migrate()).rejects.toMatchObject({
          name: 'ConnectionError',
          reason: 'lost',
        });
        expect(await marks(db)).toEqual([1, 2]);
        expect(await values(db, 'SELECT state FROM bcdb_migrations')).toEqual(['applied']);
      });
    }
  },
  { bothDrivers: false },
);
