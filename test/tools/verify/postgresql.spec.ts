import { describe, expect, it } from '@jest/globals';
import { daemon, describeWith, findProgram, serverDir, unprivileged } from '../../support/daemon.js';
import { usePostgres } from '../../support/postgres.js';
import { freePort } from '../../support/process.js';
import { everyDatabase, whereCopied } from './every-database.js';
import { kindsOf, project, table } from './support.js';

const asserting = (condition) => [`DO $$ BEGIN ASSERT ${condition}; END $$`, ''];

describe('verify on PostgreSQL', () => {
  const server = usePostgres();
  everyDatabase(server);
  whereCopied(server);

  it('needs no more than to read the selected database', async () => {
    const { entry, name } = await server.createDatabase();
    await server.admin(`ALTER DATABASE ${name} SET default_transaction_read_only = on`);
    const app = project(server, entry, { '1-1': table('mice') });
    expect(kindsOf(await app.verify())).toEqual([]);
  });

  it.each([
    [`ENCODING 'LATIN1'`, `getdatabaseencoding() = 'LATIN1'`],
    [`LOCALE_PROVIDER icu ICU_LOCALE 'sv'`, `'a' < 'B' AND 'z' < 'ä'`],
    [`LOCALE_PROVIDER builtin BUILTIN_LOCALE 'C.UTF-8'`, `upper('ä') = 'Ä'`],
  ])('copies %s', async (clauses, condition) => {
    const { entry } = await server.createDatabase();
    const database = `${entry.database}_local`;
    await server.admin(`CREATE DATABASE ${database} OWNER keeper TEMPLATE template0 ${clauses}`);
    const app = project(server, { ...entry, database }, { '1-1': asserting(condition) });
    expect(kindsOf(await app.verify())).toEqual([]);
  });

  it("honours the entry's search path, and takes no other tenant for drift", async () => {
    const { entry, query } = await server.createDatabase();
    const scripts = { '1-1': table('mice'), '1-2': asserting(`to_regclass('"Lab".mice') IS NOT NULL`) };
    const app = project(server, { ...entry, schema_search_path: '"Lab",public' }, scripts);
    expect(kindsOf(await app.verify())).toEqual([]);
    await app.migrate();
    await query('CREATE SCHEMA neighbour CREATE TABLE rats (n int); CREATE TABLE "Lab".stray (n int)');
    expect((await app.verify('--drift')).findings[0].differences).toMatchObject([{ name: 'stray' }]);
  });

  it("honours the database's own search path", async () => {
    const { entry, name, query } = await server.createDatabase();
    await query(`CREATE SCHEMA lab; ALTER DATABASE ${name} SET search_path = lab, public`);
    const app = project(server, entry, { '1-1': table('mice'), '1-2': ['SELECT FROM lab.mice'] });
    await app.migrate();
    expect(kindsOf(await app.verify('--drift'))).toEqual([]);
  });

  it('runs the scripts as the role that the entry sets', async () => {
    const { entry } = await server.createDatabase();
    await server.admin('CREATE ROLE schema_owner ROLE keeper');
    const scripts = { '1-1': table('mice'), '1-2': asserting(`current_user = 'schema_owner'`) };
    const app = project(server, { ...entry, variables: { role: 'schema_owner' } }, scripts);
    expect(kindsOf(await app.verify())).toEqual([]);
  });

  it('says how to let a role create the scratch database', async () => {
    const { entry } = await server.createDatabase();
    await server.admin(`CREATE ROLE humble LOGIN PASSWORD 'a-secret'`);
    const app = project(
      server,
      { ...entry, username: 'humble', password: 'a-secret' },
      { '1-1': table('mice') },
    );
    const { code, stderr } = await app.run('verify');
    expect([code, stderr]).toEqual([1, expect.stringContaining('ALTER ROLE "humble" CREATEDB')]);
  });

  it('refuses to alter the selected database', async () => {
    const { entry, name, query } = await server.createDatabase();
    const app = project(server, entry, { '1-1': [`ALTER DATABASE ${name} SET work_mem = '77MB'`, ''] });
    expect(kindsOf(await app.verify())).toEqual(['1-1 leaves-scratch']);
    expect(await query('SHOW work_mem')).toEqual([{ work_mem: '4MB' }]);
  });

  it('warns of roles, and names the script that a second database cannot take', async () => {
    const { entry } = await server.createDatabase();
    await server.admin(`CREATE ROLE boss LOGIN CREATEDB CREATEROLE PASSWORD 'a-secret'`);
    const scripts = {
      '1-1': ['CREATE ROLE reporting', 'DROP ROLE reporting'],
      '1-2': ['CREATE TABLE a (n int); CREATE TABLE b (n int)', 'DROP TABLE a'],
      '1-3': table('c'),
    };
    const report = await project(
      server,
      { ...entry, username: 'boss', password: 'a-secret' },
      scripts,
    ).verify();
    expect(kindsOf(report)).toEqual(['1-2 down-differs', '1-1 up-again-fails']);
    expect(report.stderr).toContain('A script changes roles or users.');
  });

  it('removes the scratch database when an exception escapes a script', async () => {
    const { entry } = await server.createDatabase();
    const script = `async up() { Promise.reject(new Error('stray')); await this.query('SELECT pg_sleep(600)'); }`;
    const { code, stderr } = await project(server, entry, { '1-1': script }).run('verify');
    expect([code, stderr]).toEqual([1, expect.stringContaining('stray')]);
  });

  describeWith('pgbouncer')('through PgBouncer', () => {
    /** Runs verify through a pooler that sends each name to that database, or every name to the selected one. */
    async function verifyPooled({ alwaysSelected }) {
      const { entry, name, query } = await server.createDatabase();
      const port = await freePort();
      const lines = [
        '[databases]',
        `* = host=${server.host} port=${server.port} ${alwaysSelected ? `dbname=${name}` : ''}`,
        '[pgbouncer]',
        ...['listen_addr = 127.0.0.1', `listen_port = ${port}`, 'unix_socket_dir ='],
        ...['pool_mode = transaction', 'auth_type = scram-sha-256', 'auth_file = users'],
      ];
      const pooler = daemon({
        dir: serverDir({ ini: lines.join('\n'), users: `"keeper" "${entry.password}"\n` }),
        command: findProgram('pgbouncer'),
        args: ['ini'],
        options: unprivileged,
        isReady: () => pooler.log().includes('process up'),
        stopSignal: 'SIGKILL',
      });
      await pooler.start();
      const scripts = {
        '1-1': ['CREATE TABLE a (n int); CREATE TABLE b (n int)', 'DROP TABLE a'],
        '1-2': table('c'),
      };
      const result = await project(server, { ...entry, port }, scripts)
        .run('verify')
        .finally(pooler.remove);
      expect(await query(`SELECT FROM pg_tables WHERE schemaname = 'public'`)).toEqual([]);
      return result;
    }

    it('works, and removes the scratch database that the pool holds open', async () => {
      expect((await verifyPooled({ alwaysSelected: false })).stdout).toContain('1 passed, 1 faulty');
    });

    it('runs nothing if every name leads to the selected database', async () => {
      expect((await verifyPooled({ alwaysSelected: true })).stderr).toContain('not through a pooler');
    });
  });
});
