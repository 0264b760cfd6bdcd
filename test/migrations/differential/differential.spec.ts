import { eachDatabase } from '../../support/each-database.js';
import { proxyTo } from '../../support/proxy.js';
import { loggingMigrator, states } from '../../support/scripts.js';
import { isSoak, seed } from '../../support/seed.js';
import { tempDir } from '../../support/temp.js';
import { range, runReplica } from '../fleet/support.js';
import { contents, openPlain, ownTables, runPlainly } from './plain-driver.js';
import { dice, randomScripts } from './random-scripts.js';

/** Migrates up to `to` while another transaction holds one of the tables. Gives how many timeouts that caused. */
async function migrateBehindLock(db, dir, to, random) {
  const blocker = await openPlain(db);
  const table = random.pick(await ownTables(db));
  const locks = {
    sqlite: ['UPDATE notes SET step = step'],
    postgresql: [`LOCK ${table} IN SHARE MODE`, `LOCK ${table}`, `SELECT * FROM ${table} FOR UPDATE`],
    mysql: [`SELECT * FROM ${table} FOR UPDATE`],
  };
  await blocker.run(`BEGIN`);
  await blocker.run(random.pick(locks[db.kind]));
  let [timeouts, closing] = [0, undefined];
  const release = () => (closing ??= blocker.close());
  // A concurrent index build waits without a timeout.
  const timer = setTimeout(release, 2500);
  const logger = { log() {}, warn: () => (timeouts++, release()) };
  try {
    await loggingMigrator({ url: db.url, dir, logger, lockTimeoutMs: 30 }).migrate({ to });
  } finally {
    clearTimeout(timer);
    await release();
  }
  return timeouts;
}

/** Starts a boot, and kills its process at a random call to the database. Gives whether it got that far. */
async function migrateUntilKilled(db, dir, random) {
  let [left, replica] = [5 + random.below(db.kind === 'mysql' ? 70 : 35), undefined];
  const when = random.pick(['before', 'after']);
  const proxy =
    db.kind !== 'sqlite' &&
    (await proxyTo(db, {
      onMessage: () => (--left === 0 ? when : undefined),
      onCut: () => replica.child.kill('SIGKILL'),
    }));
  replica = await runReplica({ url: (proxy || db).url, dir }, { KILL_AT_SQLITE_CALL: proxy ? 0 : left });
  const { signal, code, stderr } = await replica.done;
  if (proxy) await proxy.close();
  expect(signal ?? (code === 0 ? 'SIGKILL' : stderr)).toBe('SIGKILL');
  return signal !== null;
}

function differential({ kind, createDatabase }) {
  describe(`random scripts of seed ${seed} leave what the plain driver leaves`, () => {
    let round = 0;

    /** `disturb` gets the database before an ordinary boot finishes the work. */
    async function compare(options, disturb = async () => {}) {
      const [db, expected] = [await createDatabase(), await createDatabase()];
      const random = dice(seed * 1000 + round++ + (db.url.startsWith('mariadb') ? 500 : 0));
      const scripts = randomScripts(kind, random, options);
      await runPlainly(expected, scripts);
      const dir = tempDir(
        Object.fromEntries(scripts.map(({ text }, index) => [`1/${index + 1}_s.up.sql`, text])),
      );
      await disturb(db, dir, random);
      const migrator = loggingMigrator({ url: db.url, dir });
      await migrator.migrate();
      expect(await contents(db)).toEqual(await contents(expected));
      expect(await states(migrator)).toEqual(scripts.map(() => 'applied'));
    }

    it.each([6, 30])('in a run of %d', (count) => compare({ count }));

    it('with lock timeouts', async () => {
      let timeouts = 0;
      while (timeouts < 4) {
        await compare({ count: 7 }, async (db, dir, random) => {
          await loggingMigrator({ url: db.url, dir }).migrate({ to: '1-1' });
          for (const n of range(6)) timeouts += await migrateBehindLock(db, dir, `1-${n + 1}`, random);
        });
      }
    });

    it('with kills', async () => {
      let kills = 0;
      while (kills < 6) {
        await compare({ count: 14, survivesKills: true }, async (db, dir, random) => {
          for (let left = 10; left > 0 && (await migrateUntilKilled(db, dir, random)); left--) kills++;
        });
      }
    });
  });
}

eachDatabase(differential, { bothDrivers: isSoak });
