import { readFileSync } from 'node:fs';
import { DataSource } from 'typeorm';
import { createDataSource } from '../../adapters/typeorm/index.js';
import { BcdbModule } from '../../lib/index.js';
import { afterTest, boot, failureOf, project } from '../nest/apps.js';
import { describeWith } from '../support/daemon.js';
import { useEnvironment } from '../support/environment.js';
import { eachMysql, useMysql } from '../support/mysql.js';
import { frontFor, refusal } from '../support/postgres-front.js';
import { usePostgres } from '../support/postgres.js';
import { tempDir } from '../support/temp.js';
import { makeCertificates } from './certificates.js';
import { clients, mysqlClients, prisma, selectorOf, sharedDatabase, valueOf } from './clients.js';
import { bothOrms, prismaClients } from './orms.js';

const encrypted = {
  postgresql: 'SELECT ssl::text FROM pg_stat_ssl WHERE pid = pg_backend_pid()',
  mysql: `SELECT IF(variable_value = '', 'false', 'true') FROM /*M! information_schema.session_status s */
    /*!80000 performance_schema.session_status s */ WHERE variable_name = 'Ssl_cipher'`,
};

describeWith('openssl')('TLS', () => {
  let certificates;
  beforeAll(() => (certificates = makeCertificates()));
  const files = () => certificates.serverFiles;

  // Certificates are named by their file, which doesn't exist yet when the tables are read.
  async function entryWith(server, keys) {
    const resolved = Object.entries(keys).map(([key, value]) => [
      key,
      /\.(crt|key)$/.test(value) ? certificates.path(value) : value,
    ]);
    return { ...(await sharedDatabase(server)).entry, ...Object.fromEntries(resolved) };
  }

  function tlsSuite(server, ways) {
    const badge = { username: 'badge', password: 'badge', sslmode: 'verify-full', sslrootcert: 'ca.crt' };
    describe.each(Object.entries(ways))('through %s', (way, open) => {
      it.each([
        [{ sslmode: 'disable', get_server_public_key: true }, false],
        [{ sslmode: 'prefer' }, true],
        [{ sslmode: 'require' }, true],
        [{ ssl_mode: 'REQUIRED', host: 'localhost' }, true],
        [{ sslmode: 'verify-ca', sslrootcert: 'ca.crt', host: 'localhost' }, true],
        [{ sslmode: 'verify-full', sslrootcert: 'ca.crt' }, true],
        [{ sslverify: true, sslca: 'ca.crt' }, true],
        [{ sslaccept: 'strict', sslcert: 'ca.crt' }, true],
        [{ sslaccept: 'accept_invalid_certs', sslcert: 'other-ca.crt' }, true],
        [{ ...badge, sslcert: 'client.crt', sslkey: 'client.key' }, true],
      ])('connects with %j, encrypted: %s', async (keys, expected) => {
        const client = await open(selectorOf(await entryWith(server, keys)), server.name);
        expect(await valueOf(client, encrypted[server.name])).toBe(String(expected));
      });

      it.each([
        { sslmode: 'verify-full' },
        { sslmode: 'verify-ca', sslrootcert: 'other-ca.crt' },
        { sslmode: 'require', sslaccept: 'strict', sslcert: 'other-ca.crt' },
        { sslmode: 'verify-full', sslrootcert: 'ca.crt', host: 'localhost' },
      ])('refuses the server with %j', async (keys) => {
        const error = await failureOf(open(selectorOf(await entryWith(server, keys)), server.name));
        expect(error.message).toMatch(/certificate/i);
        // Bare options leave the connecting, and so the error, to TypeORM.
        if (way !== 'typeOrmOptions') expect(error.reason).toBe('tls');
      });
    });

    it('gives each replica its own TLS settings', async () => {
      const plain = await entryWith(server, {
        sslmode: 'disable',
        get_server_public_key: true,
        host: 'localhost',
      });
      const copy = await entryWith(server, { sslmode: 'verify-full', sslrootcert: 'ca.crt' });
      const dataSource = createDataSource({ ...project(plain, { entries: { copy } }), replicas: ['copy'] });
      await dataSource.initialize();
      afterTest(() => dataSource.destroy());
      const isEncrypted = (mode) => valueOf(dataSource.createQueryRunner(mode), encrypted[server.name]);
      expect([await isEncrypted('master'), await isEncrypted('slave')]).toEqual(['false', 'true']);
    });

    it("has Prisma's own pool verify the server too", async () => {
      const entry = await entryWith(server, { sslmode: 'verify-full', sslrootcert: 'ca.crt' });
      const selector = selectorOf({ ...entry, host: 'localhost' });
      // A native login turns off the trial connection that would fail first.
      const driverOptions = { password: entry.password, acquireTimeout: 1000 };
      const querying = prisma({ ...selector, driverOptions }, server.name).then((it) => it.query('SELECT 1'));
      await expect(querying).rejects.toThrow(/certificate|pool timeout/i);
    });

    it('reads sslmode=require in a URL as libpq does, in a booting app', async () => {
      const { url } = await server.createDatabase();
      const root = BcdbModule.forRoot({ root: project({}).root, url: `${url}?sslmode=require` });
      const app = await boot([root, ...bothOrms(server.name)]);
      const sql = encrypted[server.name];
      const rows = [
        await app.get(DataSource).query(sql),
        await app.get(prismaClients[server.name]).$queryRawUnsafe(sql),
      ];
      expect(rows.flat().flatMap(Object.values)).toEqual(['true', 'true']);
    });
  }

  describe('on PostgreSQL', () => {
    const hba =
      'hostssl all badge all cert\nhostssl all strict all scram-sha-256\nhost all keeper,postgres all scram-sha-256';
    const server = usePostgres({
      files: () => ({ ...files(), 'hba.conf': hba }),
      settings: (dir) => ({
        ssl: 'on',
        ssl_ca_file: `${dir}/ca.crt`,
        ssl_cert_file: `${dir}/server.crt`,
        ssl_key_file: `${dir}/server.key`,
        hba_file: `${dir}/hba.conf`,
      }),
    });
    beforeAll(() => server.admin("CREATE ROLE badge LOGIN; CREATE ROLE strict LOGIN PASSWORD 'strict'"));
    tlsSuite(server, clients);

    describe.each(Object.entries(clients))('through %s', (_, open) => {
      it.each([{}, { sslmode: 'allow' }])('turns to TLS when the server insists, with %j', async (keys) => {
        const entry = await entryWith(server, { ...keys, username: 'strict', password: 'strict' });
        expect(await valueOf(await open(selectorOf(entry), server.name), encrypted.postgresql)).toBe('true');
      });

      it.each([
        refusal('28000', 'This RDS Proxy requires TLS connections'),
        refusal('XX000', 'connection is insecure (try using `sslmode=require`)'),
        refusal('08P01', 'Verschlüsselung fehlt'),
        Buffer.alloc(0),
      ])('turns to TLS whatever the refusal says (%#)', async (reply) => {
        const front = await frontFor(await sharedDatabase(server), { tls: true, refuses: () => reply });
        const client = await open(
          selectorOf({ ...front.entry, variables: { work_mem: '9MB' } }),
          server.name,
        );
        expect([await valueOf(client, encrypted.postgresql), await valueOf(client, 'SHOW work_mem')]).toEqual(
          ['true', '9MB'],
        );
      });

      const openWith = async (variables, keys = {}) => {
        const files = Object.entries(variables).filter(([, value]) => /\.(crt|key|crl)$/.test(value));
        useEnvironment({
          ...variables,
          ...Object.fromEntries(files.map(([name, file]) => [name, certificates.path(file)])),
        });
        return open(selectorOf(await entryWith(server, keys)), server.name);
      };

      it.each([
        [{ PGSSLMODE: 'require' }, {}, true],
        [{ PGREQUIRESSL: '1' }, {}, true],
        [{ PGSSLMODE: 'verify-full', PGSSLROOTCERT: 'ca.crt' }, {}, true],
        [{ PGSSLMODE: 'verify-full' }, { sslrootcert: 'ca.crt' }, true],
        [{ PGSSLROOTCERT: 'ca.crt' }, { sslmode: 'verify-full' }, true],
        [{ PGSSLMODE: 'require', PGSSLROOTCERT: 'missing.crt' }, {}, true],
        [{ PGSSLCERT: 'client.crt', PGSSLKEY: 'client.key' }, { username: 'badge' }, true],
        [{ PGCHANNELBINDING: 'require', PGREQUIREAUTH: 'scram-sha-256' }, {}, true],
        [{ PGSSLMODE: 'verify-full' }, { sslmode: 'disable' }, false],
        [{ PGSSLMODE: 'verify-full' }, { ssl: false }, false],
        [{ PGSSLMODE: 'disable' }, { sslmode: 'require' }, true],
        [{ PGSSLROOTCERT: 'other-ca.crt' }, {}, false],
      ])('with %j and %j, is encrypted: %s', async (variables, keys, expected) => {
        expect(await valueOf(await openWith(variables, keys), encrypted.postgresql)).toBe(String(expected));
      });

      it.each([
        [{ PGSSLMODE: 'verify-full' }, {}],
        [{ PGSSLMODE: 'require', PGSSLROOTCERT: 'other-ca.crt' }, {}],
        [{ PGSSLMODE: 'verify-full', PGSSLROOTCERT: 'ca.crt' }, { host: 'localhost' }],
        [{ PGSSLMODE: 'verify-ca', PGSSLROOTCERT: 'ca.crt', PGSSLCRL: 'revoked.crl' }, {}],
      ])('refuses the server with %j and %j', async (variables, keys) => {
        await expect(openWith(variables, keys)).rejects.toThrow(/certificate/i);
      });

      it("takes libpq's files from the home folder", async () => {
        const names = {
          'root.crt': 'ca.crt',
          'postgresql.crt': 'client.crt',
          'postgresql.key': 'client.key',
        };
        const home = Object.entries(names).map(([name, file]) => [
          `postgresql/${name}`,
          readFileSync(certificates.path(file)),
        ]);
        const client = await openWith(
          { APPDATA: tempDir(Object.fromEntries(home)) },
          { username: 'badge', sslmode: 'verify-full' },
        );
        expect(await valueOf(client, 'SELECT current_user::text')).toBe('badge');
      });
    });

    it.each([
      [{ require_auth: 'md5' }, /require_auth=md5/],
      [{ require_auth: '!scram-sha-256' }, /require_auth/],
      [{ channel_binding: 'require', sslmode: 'disable' }, /channel_binding/],
      [
        { channel_binding: 'require', username: 'badge', sslcert: 'client.crt', sslkey: 'client.key' },
        /channel_binding/,
      ],
      [{ username: 'strict', password: 'mistaken' }, /password authentication failed/],
      [{ sslmode: 'prefer', username: 'strict', password: 'mistaken' }, /password authentication failed/],
    ])('says why the login with %j fails', async (keys, message) => {
      const error = await failureOf(clients.runner(selectorOf(await entryWith(server, keys))));
      expect(error).toMatchObject({ reason: 'login', message: expect.stringMatching(message) });
    });
  });

  eachMysql('on %s', (flavour) => {
    const server = useMysql(flavour, {
      files,
      flags: (dir) => [
        `--ssl-ca=${dir}/ca.crt`,
        `--ssl-cert=${dir}/server.crt`,
        `--ssl-key=${dir}/server.key`,
        '--performance-schema=ON',
      ],
    });
    beforeAll(async () => {
      await server.admin("CREATE USER badge@'%' IDENTIFIED BY 'badge' REQUIRE X509");
      await server.admin("GRANT ALL ON *.* TO badge@'%'");
    });
    tlsSuite(server, mysqlClients);
  });
});
