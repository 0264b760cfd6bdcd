import { describe, expect, test } from '@jest/globals';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { interpretEntry } from '../../lib/databases/settings/interpret-entry.js';
import { refusal } from '../credentials/helpers.js';
import { tempDir } from '../support/temp.js';

const root = tempDir({ 'ca.pem': 'CA', 'me.crt': 'CERT', 'me.key': 's3cret' });
const interpret = (entry) => interpretEntry(entry, { root });
const [pg, mysql] = [{ adapter: 'postgresql' }, { adapter: 'mysql2' }];

describe('Rails keys', () => {
  test.each([
    ['postgresql', 'PostgreSQL postgres postgis pg'],
    ['mysql', 'mysql2 MySQL trilogy mariadb'],
    ['sqlite', 'sqlite3 SQLite'],
    ['oracle', 'oracle_enhanced oracle-enhanced oracle OCI8'],
    ['sqlserver', 'sqlserver mssql'],
  ])('the names of %s', (adapter, names) => {
    for (const name of names.split(' '))
      expect(interpret({ adapter: name, database: 'a' }).adapter).toBe(adapter);
  });

  test.each([
    [{ ...pg, host: '', port: null, pool: ' ', url: '', encoding: 'unicode' }, {}],
    [
      { ...pg, host: 'db ', port: '5432', pool: 2, max_connections: 3 },
      { host: 'db', port: 5432, poolSize: 3 },
    ],
    [
      { ...pg, connect_timeout: 2, checkout_timeout: '0.5', timeout: 9 },
      { connectTimeoutMs: 2000, checkoutTimeoutMs: 500 },
    ],
    [
      { ...pg, timeout: 9, maximum_reconnects: 0, interval: 0 },
      { connectTimeoutMs: 9000, connectAttempts: 1, connectIntervalMs: 0 },
    ],
    [{ ...pg, timeout: 5000, connect_timeout: 0 }, {}],
    [
      { ...pg, socket: '/run/pg/.s.PGSQL.5433' },
      { socket: '/run/pg', port: 5433 },
    ],
    [{ ...pg, host: 'localhost', socket: '/mysql.sock' }, { host: 'localhost' }],
    [{ ...pg, host: '/run/pg' }, { socket: '/run/pg' }],
    [
      { ...pg, schema_search_path: '"$user", Lab, "A,b"' },
      { searchPath: ['$user', 'lab', 'A,b'], schema: 'lab' },
    ],
    [
      { ...pg, variables: { search_path: 'a', b: 1, c: ':default', d: null } },
      { searchPath: ['a'], schema: 'a', variables: { b: 1 } },
    ],
    [
      { ...mysql, socket: '/a.sock', host: 'localhost', encoding: 'unicode' },
      { socket: '/a.sock', charset: 'utf8mb4' },
    ],
    [{ ...mysql, socket: '/a.sock', host: 'db', schema_search_path: 'a' }, { host: 'db' }],
    [{ adapter: 'MariaDB' }, { mariadb: true }],
    [
      { adapter: 'sqlite3', database: 'db/a', timeout: 5000, host: 'x' },
      { database: join(root, 'db/a'), busyTimeoutMs: 5000 },
    ],
    [{ adapter: 'oracle', database: '//db:1521/XE', host: 'other' }, { database: '//db:1521/XE' }],
    [
      { adapter: 'oracle', database: '/XE', host: 'db' },
      { database: 'XE', host: 'db' },
    ],
  ])('%j', (entry, expected) => {
    expect(interpret(entry)).toEqual({ adapter: expect.any(String), variables: {}, ...expected });
  });

  test.each([
    [{ ...pg }, undefined],
    [{ ...pg, sslmode: 'require' }, 'require'],
    [{ ...pg, sslmode: 'require', sslrootcert: 'ca.pem' }, 'verify-ca'],
    [{ ...pg, sslmode: 'disable', sslrootcert: 'missing' }, 'disable'],
    [{ ...pg, sslrootcert: 'ca.pem' }, 'prefer'],
    [{ ...pg, sslrootcert: 'system' }, 'verify-full'],
    [{ ...pg, ssl: true }, 'verify-full'],
    [{ ...pg, ssl: { ca: 'ca.pem' } }, 'verify-full'],
    [{ ...pg, ssl: { rejectUnauthorized: false } }, 'require'],
    [{ url: 'mysql://db/a?ssl={"rejectUnauthorized":true}' }, 'verify-full'],
    [{ ...mysql, ssl_mode: ':required' }, 'require'],
    [{ ...mysql, ssl_mode: 'VERIFY_IDENTITY' }, 'verify-full'],
    [{ ...mysql, sslca: 'ca.pem' }, 'verify-ca'],
    [{ ...mysql, sslca: 'ca.pem', sslverify: true }, 'verify-full'],
    [{ ...mysql, sslca: 'ca.pem', sslverify: false }, 'require'],
    [{ ...mysql, sslverify: false }, undefined],
  ])('TLS of %j is %s', (entry, mode) => {
    expect(interpret(entry).tls?.mode).toBe(mode);
  });

  test('reads certificates, and hides the key and the password', () => {
    const settings = interpret({
      ...pg,
      password: ' s3cret ',
      sslrootcert: 'ca.pem',
      sslcert: 'me.crt',
      sslkey: 'me.key',
    });
    expect([settings.tls.ca, settings.tls.cert, settings.tls.key, settings.password]).toEqual([
      'CA',
      'CERT',
      's3cret',
      ' s3cret ',
    ]);
    expect(inspect(settings) + JSON.stringify(settings)).not.toContain('s3cret');
  });

  test('reports every mistake together', async () => {
    const entry = {
      ...pg,
      port: 's3cret',
      pool: 0,
      interval: -1,
      sslmode: 'on',
      sslca: 'no.pem',
      sslcert: 'me.crt',
      password: ['s3cret'],
    };
    const message = await refusal(() => interpret({ ...entry, variables: { 'a; b': 1 } }));
    for (const key of ['port', 'pool', 'interval', 'sslmode', 'no.pem', 'sslkey', 'password', 'variables'])
      expect(message).toContain(key);
    expect(await refusal(() => interpret({ adapter: 'db2', port: 0 }))).toMatch(/"db2".*postgresql[^]*port/);
    expect(await refusal(() => interpret({}))).toContain('"adapter" is missing');
    expect(await refusal(() => interpret({ adapter: 'sqlite3' }))).toContain('"database" is missing');
  });
});
