import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { join } from 'node:path';
import { applyTransforms, maskEntry } from '../../lib/credentials/entry.js';
import { selectEntry } from '../../lib/credentials/select-entry.js';
import { connectionUrl } from '../../lib/databases/settings/connection-url.js';
import { interpretEntry } from '../../lib/databases/settings/interpret-entry.js';
import { tempDir } from '../support/temp.js';
import { anyPassword, holds, refusal } from './helpers.js';

const root = tempDir({ 'ca.pem': 'CA', 'me.crt': 'CERT', 'me.key': 's3cret' });
const interpret = (entry) => interpretEntry(entry, { root });
const [pg, mysql] = [{ adapter: 'postgresql' }, { adapter: 'mysql2' }];

describe('URLs', () => {
  test.each([
    [
      'postgres://a%40b:p@s:s+@[::1]:6432/m%20ice',
      { username: 'a@b', password: 'p@s:s+', host: '::1', port: 6432, database: 'm ice' },
    ],
    [
      'postgresql://db/mice?schema=Lab&connection_limit=3&pool_timeout=2',
      { searchPath: ['Lab'], poolSize: 3, checkoutTimeoutMs: 2000 },
    ],
    ['postgresql:///mice?host=/run/pg&user=a@b', { socket: '/run/pg', username: 'a@b' }],
    ['postgresql://%2Frun%2Fpg/mice', { socket: '/run/pg' }],
    [
      'postgres://db/a?options=-c+search_path%3Dlab+-c+work_mem%3D8MB',
      { schema: 'lab', variables: { work_mem: '8MB' } },
    ],
    [
      'mysql2://db/a?encoding=latin1&ssl-mode=REQUIRED',
      { adapter: 'mysql', charset: 'latin1', tls: { mode: 'require' } },
    ],
    ['mysql://db/a?sslaccept=strict', { tls: { mode: 'verify-full' } }],
    ['jdbc:sqlserver://db;password={a}}b}', { password: 'a}b' }],
    ['mariadb://db/a', { adapter: 'mysql', mariadb: true }],
    ['sqlite3:db/a.db?timeout=10', { database: join(root, 'db/a.db'), busyTimeoutMs: 10 }],
    ['sqlite3:/a.db', { database: '/a.db' }],
    ['sqlite:///a.db', { database: '/a.db' }],
    ['sqlite::memory:', { database: ':memory:' }],
    ['file:./dev.db', { adapter: 'sqlite', database: join(root, 'dev.db') }],
    ['oracle-enhanced://a:b@db:1521/XE', { adapter: 'oracle', host: 'db', port: 1521, database: 'XE' }],
    ['sqlserver://a:b;c=d@db:1433/mice?encrypt=false', { password: 'b;c=d', tls: { mode: 'disable' } }],
    [
      'sqlserver://db:1433;database=mice;user=a@b;password={p;}}{@/};schema=lab;trustServerCertificate=true;',
      {
        host: 'db',
        port: 1433,
        database: 'mice',
        username: 'a@b',
        password: 'p;}@/',
        schema: 'lab',
        tls: { mode: 'require' },
      },
    ],
  ])('%s', (url, expected) => {
    const settings = interpret({ url });
    expect({ ...settings, password: settings.password }).toMatchObject(expected);
  });

  test.each([
    's3cret#x',
    's3cret/x',
    's3cret?x',
    's3cret%',
    '12/s3cret',
    '12?s3cret',
    '12?a=s3cret',
    '12#s3cret',
    'a@b/s3cret',
    '/s3cret',
    '12/a?b=s3cret',
  ])('refuses the unescaped password %s', async (password) => {
    expect(await refusal(() => interpret({ url: `postgres://ann:${password}@db/mice` }))).toContain('%23');
  });

  test.each(['s3cret', 'ann:s3cret@db/mice', 'postgres://a:1,b:2/s3cret', 'sqlserver://db;password={s3cret'])(
    'refuses %s',
    async (url) => {
      expect(await refusal(() => interpret({ url }))).toContain('malformed');
    },
  );

  test('wins over the keys beside it, but not over a transform', () => {
    const entry = {
      url: 'postgres://a:b@db:1/mice?pool=2',
      host: 'other',
      pool: 1,
      interval: 1,
      typeorm_port: 2,
    };
    expect(interpret(entry)).toMatchObject({ host: 'db', port: 1, poolSize: 2, connectIntervalMs: 1000 });
    const changed = applyTransforms(entry, ['typeorm', (given) => ({ ...given, database: 'rats' })]);
    expect(interpret(changed)).toMatchObject({ host: 'db', port: 2, database: 'rats', poolSize: 2 });
    expect(interpret(applyTransforms(entry, [(given) => void (given.host = 'third')])).host).toBe('third');
  });

  test("a transform's new URL inherits nothing from the old one", async () => {
    const transforms = [(entry) => ({ ...entry, url: 'postgres://other/rats', pool: 2 })];
    const entry = await selectEntry({ url: 'postgres://ann:s3cret@db:1/mice', transforms });
    expect(entry).toEqual({ url: 'postgres://other/rats', pool: 2 });
  });

  test('any password, user and database survive connectionUrl, for us and for URL', () => {
    const name = anyPassword.map((text) => `a${text}z`);
    holds(
      fc.property(
        fc.constantFrom('postgresql', 'mysql', 'sqlserver'),
        name,
        anyPassword,
        name,
        (adapter, username, password, database) => {
          const url = connectionUrl(
            interpret({ adapter, host: 'db', port: 1, username, password, database }),
          );
          const back = interpret({ url });
          expect([back.host, back.username, back.password, back.database]).toEqual([
            'db',
            username,
            password,
            database,
          ]);
          expect(decodeURIComponent(new URL(url).password)).toBe(password);
          expect(new URL(String(maskEntry({ url }).url)).password).toBe('********');
        },
      ),
    );
  });

  test.each([
    {
      ...pg,
      socket: '/run/pg',
      port: 1,
      database: 'a',
      schema_search_path: '"$user", "A b"',
      variables: { a: 'b \\c' },
      connect_timeout: 3,
    },
    {
      ...pg,
      host: '::1',
      sslmode: 'verify-full',
      sslrootcert: 'ca.pem',
      sslcert: 'me.crt',
      sslkey: 'me.key',
    },
    { ...mysql, socket: '/a.sock', encoding: 'latin1', ssl_mode: 'verify_ca', sslca: 'ca.pem' },
    { adapter: 'sqlite3', database: 'a b/c%41?#.db' },
    { adapter: 'sqlserver', host: 'db', sslmode: 'require' },
    { adapter: 'oracle', username: 'a', database: '(DESCRIPTION=(ADDRESS=(HOST=db)))' },
  ])('connectionUrl keeps %j', (entry) => {
    expect(interpret({ url: connectionUrl(interpret(entry)) })).toEqual(interpret(entry));
  });
});
