import { join } from 'node:path';
import { failureOf } from '../nest/apps.js';
import { describeFlavour, eachMysql, useMysql } from '../support/mysql.js';
import { proxyTo } from '../support/proxy.js';
import { migratorOf } from '../support/scripts.js';
import { mysqlClients, pools, selectorOf, valueOf } from './clients.js';

const eachClient = describe.each(Object.entries(mysqlClients));
const cipher = `SELECT variable_value FROM performance_schema.session_status WHERE variable_name = 'Ssl_cipher'`;

describeFlavour('MySQL')('a user who has not logged in to MySQL before', () => {
  const server = useMysql('MySQL', { flags: () => ['--performance-schema=ON'] });
  const entryWith = async (keys) => selectorOf({ ...(await server.createDatabase()).entry, ...keys });

  eachClient('through %s', (_, open) => {
    it('gets in over TLS with no key for it', async () => {
      expect(await valueOf(await open(await entryWith({}), 'mysql'), cipher)).toMatch(/AES|CHACHA/);
    });

    it.each([
      ['a socket', () => ({ host: undefined, socket: server.socket })],
      [
        'the key from a file',
        () => ({ ssl: false, server_public_key_path: join(server.dir, 'data/public_key.pem') }),
      ],
      ['leave to fetch the key', () => ({ ssl: false, get_server_public_key: true })],
    ])('gets in without TLS, given %s', async (_, keys) => {
      expect(await valueOf(await open(await entryWith(keys()), 'mysql'), cipher)).toBe('');
    });

    it('never asks for the key in clear text by itself', async () => {
      const db = await server.createDatabase();
      const sent = [];
      const proxy = await proxyTo(db, { onMessage: (text) => void sent.push(text.slice(4)) });
      const error = await failureOf(
        open(selectorOf({ url: proxy.url.replace(/&get_server.*/, '') }), 'mysql'),
      );
      await proxy.close();
      expect(error.message).toMatch(/Use TLS, name the key in "server_public_key_path"/);
      expect([sent.length > 0, sent.includes('\x02')]).toEqual([true, false]);
    });

    it('is refused once for a wrong password, and not again without TLS', async () => {
      const refusals = async () =>
        Number((await server.admin(`SHOW GLOBAL STATUS LIKE 'Aborted_connects'`))[0].Value);
      const [selector, before] = [await entryWith({ password: 'mistaken' }), await refusals()];
      await expect(open(selector, 'mysql')).rejects.toThrow(/Access denied/);
      expect((await refusals()) - before).toBeLessThan(2);
    });
  });

  it.each(Object.entries(pools))(
    'gets more connections once the server has forgotten it, through %s',
    async (_, open) => {
      const client = await open(await entryWith({}), 'mysql');
      await client.query('SELECT 1');
      await server.admin('FLUSH PRIVILEGES');
      const ids = await Promise.all(
        [1, 2, 3].map(() => valueOf(client, 'SELECT CONNECTION_ID() + SLEEP(0.3)')),
      );
      expect(new Set(ids).size).toBe(3);
    },
  );
});

describeFlavour('MariaDB')('a server without TLS', () => {
  const server = useMysql('MariaDB', { flags: () => ['--skip-ssl'] });
  const hangUps = async () => (await server.admin(`SHOW GLOBAL STATUS LIKE 'Aborted_connects'`))[0].Value;

  eachClient('through %s', (_, open) => {
    // After max_connect_errors of those, it would block the host.
    it('is not hung up on', async () => {
      const [{ entry }, before] = [await server.createDatabase(), await hangUps()];
      expect(await valueOf(await open(selectorOf(entry), 'mysql'), 'SELECT 1')).toBe('1');
      expect(await hangUps()).toBe(before);
    });

    it('is refused where the entry demands TLS', async () => {
      const { entry } = await server.createDatabase();
      await expect(open(selectorOf({ ...entry, ssl_mode: 'required' }), 'mysql')).rejects.toThrow(
        /secure|ssl/i,
      );
    });
  });
});

eachMysql("the session's collation on %s", (flavour) => {
  const server = useMysql(flavour);

  eachClient('through %s', (_, open) => {
    it.each(['', 'COLLATE utf8mb4_unicode_520_ci', 'CHARACTER SET latin1'])(
      "suits a view, in a database with '%s'",
      async (option) => {
        const db = await server.createDatabase();
        if (option) await db.query(`ALTER DATABASE ${db.name} ${option}`);
        const sql = `CREATE TABLE kilns (name varchar(9), lit bool); INSERT INTO kilns VALUES ('north', 0);
        CREATE VIEW states AS SELECT name, IF(lit, '🔥', 'cold') AS state FROM kilns;
        SET @which = 'north'; UPDATE kilns SET lit = 1 WHERE name = ${option.includes('latin1') ? "'north'" : '@which'}`;
        await migratorOf(db, [(m) => m.execute(sql)]).migrate();
        const hot = `SELECT name FROM states WHERE state = '🔥'`;
        expect(await valueOf(await open(selectorOf(db.entry), 'mysql'), hot)).toBe('north');
        // A client with the server's default collation.
        if (!option.includes('520')) expect(await db.query(hot)).toEqual([{ name: 'north' }]);
      },
    );

    it("is the entry's where that sets one", async () => {
      const { entry } = await server.createDatabase();
      const client = await open(
        selectorOf({ ...entry, variables: { collation_connection: 'utf8mb4_bin' } }),
        'mysql',
      );
      expect(await valueOf(client, 'SELECT @@collation_connection')).toBe('utf8mb4_bin');
    });
  });

  it('follows the database when a script alters that, and comes back after SET NAMES', async () => {
    const db = await server.createDatabase();
    const seen = [];
    const look = async (m) =>
      void seen.push((await m.query('SELECT @@collation_connection AS name'))[0].name);
    const names = (m) => m.execute('SET NAMES latin1');
    const alter = (m) => m.execute('ALTER DATABASE COLLATE utf8mb4_polish_ci');
    await migratorOf(db, [names, alter, look, names, look]).migrate();
    expect(seen).toEqual(['utf8mb4_polish_ci', 'utf8mb4_polish_ci']);
  });
});
