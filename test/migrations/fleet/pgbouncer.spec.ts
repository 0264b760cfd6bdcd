import { indexes, values } from '../../support/catalog.js';
import { describePgbouncer, queryAt, usePgbouncer } from '../../support/pgbouncer.js';
import { usePostgres } from '../../support/postgres.js';
import { startBcdb, until } from '../../support/process.js';
import { loggingMigrator, migratorOf } from '../../support/scripts.js';
import { tempDir } from '../../support/temp.js';
import { failures, fleetSize, mark, marks, race, range, runReplica, sleepers, sleepSql } from './support.js';

describePgbouncer('PgBouncer in transaction mode', () => {
  const server = usePostgres();

  describe.each([1, 4])('with a pool of %i', (size) => {
    const pool = usePgbouncer(server, size);
    let db, url;
    const throughPool = (sql) => queryAt(url, sql);

    beforeEach(async () => {
      db = { ...(await server.createDatabase()), kind: 'postgresql' };
      ({ url } = pool.leadTo(db));
      await db.query('CREATE TABLE probe (n integer)');
    });

    async function expectNothingLeftBehind() {
      const sql = `SELECT current_setting('lock_timeout') AS timeout, current_setting('search_path') AS path, pg_sleep(0.05)::text AS slept`;
      const everyServer = await Promise.all(range(size).map(() => throughPool(sql)));
      expect(everyServer.flat()).toEqual(
        Array(size).fill({ timeout: '0', path: '"$user", public', slept: '' }),
      );
      expect(await values(db, `SELECT pid FROM pg_locks WHERE locktype = 'advisory'`)).toEqual([]);
    }

    it('boots a fleet, a concurrent index included', async () => {
      const files = range(10).map((n) => [
        `1/${n}_t.up.sql`,
        `CREATE TABLE t${n} (a integer); ${mark(n)}; ${sleepSql('postgresql', 0.02)}`,
      ]);
      const dir = tempDir({
        ...Object.fromEntries(files),
        '2/1_i.up.sql': `-- bcdb: no-transaction\nCREATE INDEX CONCURRENTLY by_n ON probe (n); ${mark(11)}`,
      });
      expect(failures(await race(size === 1 ? 4 : fleetSize, { url, dir }))).toEqual([]);
      expect([await marks(db), await indexes(db, 'probe')]).toEqual([range(11), ['by_n']]);
      await expectNothingLeftBehind();
    });

    it('stays on one server while others use the pool, and keeps its search path to itself', async () => {
      const pids = new Set();
      const script = {
        transaction: false,
        async up(m) {
          m.execute('CREATE TABLE a (n integer); SET statement_timeout = 60000');
          for (const n of range(15)) {
            m.addIndex('a', 'n', { name: `i${n}`, concurrently: true });
            pids.add((await m.query('SELECT pg_backend_pid() + ? AS pid', [0]))[0].pid);
          }
        },
      };
      let done = false;
      const traffic = until(async () => (await throughPool('SELECT 1')) && done);
      await migratorOf({ url: `${url}?schema=tenant` }, [script])
        .migrate()
        .finally(() => (done = true));
      await traffic;
      expect(pids.size).toBe(1);
      expect(
        await values(
          db,
          `SELECT count(*)::int FROM pg_indexes WHERE schemaname = 'tenant' AND tablename = 'a'`,
        ),
      ).toEqual([15]);
      await expectNothingLeftBehind();
    });

    it.each([
      ['a statement', 'SELECT 1 / 0', true],
      ['the syntax', 'nonsense', true],
      [
        'the commit',
        'CREATE TABLE a (n integer UNIQUE DEFERRABLE INITIALLY DEFERRED); INSERT INTO a VALUES (1), (1)',
        true,
      ],
      ['a concurrent index', 'CREATE INDEX CONCURRENTLY ON probe (nothing)', false],
    ])('leaves nothing behind when %s fails', async (_, sql, transaction) => {
      await expect(
        migratorOf({ url }, [{ transaction, up: (m) => m.execute(sql) }]).migrate(),
      ).rejects.toMatchObject({ name: 'MigrationError' });
      await expectNothingLeftBehind();
    });

    it('recovers from SIGKILL, and stops on SIGTERM', async () => {
      const dir = tempDir({ '1/1_a.up.sql': `${mark(1)}; ${sleepSql('postgresql', 1)}` });
      const killed = await runReplica({ url, dir });
      await until(async () => (await sleepers(db)).length > 0);
      killed.child.kill('SIGKILL');
      await loggingMigrator({ url, dir }).migrate();

      const longer = tempDir({
        '1/1_a.up.sql': '',
        '1/2_b.up.sql': `${mark(2)}; ${sleepSql('postgresql', 600)}`,
      });
      const stopped = startBcdb(['migrate', '--url', url, '--dir', longer]);
      await until(async () => (await sleepers(db)).length > 0);
      stopped.child.kill('SIGTERM');
      await stopped.done;
      expect(await marks(db)).toEqual([1]);
      await expectNothingLeftBehind();
    });
  });
});
