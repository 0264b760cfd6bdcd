import { describe, expect, test } from '@jest/globals';
import { chownSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { readDbrc } from '../../lib/credentials/index.js';
import { selectEntrySync } from '../../lib/credentials/select-entry-sync.js';
import { selectEntry } from '../../lib/credentials/select-entry.js';
import { interpretEntry } from '../../lib/databases/settings/interpret-entry.js';
import { bcdb } from '../support/process.js';
import { tempDir } from '../support/temp.js';
import { dbrcDir, refusal, useCleanEnv, vectors } from './helpers.js';

useCleanEnv();
const mice = (contents, options = {}) => readDbrc('mice', { dir: dbrcDir(contents), ...options });
const xml = (password, head = '') =>
  `${head}<dbrc>\n<database name="mice"><user> ann </user><password>${password}</password></database></dbrc>`;

describe.each(vectors('dbrc'))('the $format form', ({ text, lookups }) => {
  test.each([
    ['as it is', text],
    ['from Notepad', `\uFEFF${text.replaceAll('\n', '\r\n')}`],
    ['in UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['with tabs', text.replaceAll('  ', '\t')],
  ])('%s', async (_, contents) => {
    const dir = dbrcDir(contents);
    for (const { database, user, expected, error } of lookups) {
      const dbrc = { user: user ?? undefined, dir };
      if (error) {
        expect(await refusal(() => readDbrc(database, dbrc))).toMatch(
          /no record .* are: (mice, rats|ann, bob)\.$/,
        );
        continue;
      }
      expect(await readDbrc(database, dbrc)).toStrictEqual(expected);
      expect(selectEntrySync({ dbrc: { database, ...dbrc } }).password).toBe(expected.password);
    }
  });
});

test('a record has aliases, and prints without its password', async () => {
  const record = await mice('mice ann s3cret Pg 1 2 3');
  expect([record.db, record.host, record.passwd, record.time_out, record.max_reconn]).toEqual([
    'mice',
    'mice',
    's3cret',
    1,
    2,
  ]);
  expect(inspect(record, { showHidden: true, getters: true })).not.toContain('s3cret');
});

test.each([
  ['- mice:\n  user: ann\n  password: 0123\n  max_reconn: 2', { password: '0123', maximum_reconnects: 2 }],
  ['# note\nmice:\n  user: ann\n  password: no', { password: 'no' }],
  ['[{"mice":{"user":"ann","password":1.10,"timeout":"3"}}]', { password: '1.10', timeout: 3 }],
  ['broken\n\n  mice\tann  #pw Pg # live', { password: '#pw', driver: 'Pg', timeout: null }],
  [xml(' 0123&amp;lt;&#228;&#x1F42D;<![CDATA[&amp;<]]>'), { user: 'ann', password: ' 0123&lt;ä🐭&amp;<' }],
  [Buffer.from(xml('pä', '<?xml version="1.0" encoding="ISO-8859-1"?>'), 'latin1'), { password: 'pä' }],
  [Buffer.from('# José\nmice ann pw', 'latin1'), { password: 'pw' }],
])('reads %s', async (contents, expected) => {
  expect(await mice(contents)).toMatchObject(expected);
});

test.each([
  ['\nmice ann', /line 2: .*no password/],
  ['mice ann\u00a0s3cret Pg', /line 1: .*no-break/],
  ['- mice:\n\tuser: ann\n    password: s3cret', /line 2: .*tabs/],
  ['mice ann two s3cret Pg', /line 1: .*not a number/],
  ['mice ann s3cret Pg 1 2 3 4', /line 1: .*seven fields/],
  ['rats ann\ns3cret Pg 1 2 3', /are: none/],
  [Buffer.from('#\nmice ann s3creté', 'latin1'), /line 2: .*code page/],
  ['[{"mice": {"user": "ann",\n"password": "s3cret}}]', /line 2/],
  [xml('s3cret<'), /line 2: invalid XML/],
  [xml('s3cret&nbsp;'), /line 2: .*entity/],
  [xml('s3cret<b/>'), /line 2: .*tag/],
  [xml('\n s3cret\n'), /line 2: .*line break/],
  [xml('&x;', '<!DOCTYPE dbrc [<!ENTITY x SYSTEM "other.txt">]>'), /never expanded/],
  [xml(`${'<a>'.repeat(200)}${'</a>'.repeat(200)}`), /100 levels/],
])('refuses bad file %#', async (contents, cause) => {
  expect(await refusal(() => mice(contents))).toMatch(cause);
});

test('must be private', async () => {
  for (const mode of [0o640, 0o604, 0o610]) {
    expect(await refusal(() => readDbrc('mice', { dir: dbrcDir('mice ann s3cret', mode) }))).toContain(
      'chmod 600',
    );
  }
  expect((await readDbrc('mice', { dir: dbrcDir('mice ann pw', 0o400) })).user).toBe('ann');
  expect(await refusal(() => readDbrc('mice', { dir: tempDir() }))).toContain('does not exist');
});

(process.getuid() === 0 ? test : test.skip)("must be the current user's", async () => {
  const dir = dbrcDir('mice ann s3cret');
  chownSync(join(dir, '.dbrc'), 12345, 12345);
  expect(await refusal(() => readDbrc('mice', { dir }))).toContain('owned by the current user');
});

test('takes a parser', async () => {
  const parser = (text) =>
    text
      .split('\n')
      .map((line) => line.split('|'))
      .map(([database, user, password]) => ({ database, user, password, timeout: 4 }));
  expect(await mice('<x>|a|b\nmice|ann|two words', { parser })).toMatchObject({
    password: 'two words',
    timeout: 4,
  });
  expect(await refusal(() => mice('s3cret', { parser: JSON.parse }))).toContain('parser threw');
});

test.each([
  [
    'mice ann pw Pg 10 2 30',
    {
      adapter: 'postgresql',
      database: 'mice',
      connectTimeoutMs: 10_000,
      connectAttempts: 2,
      connectIntervalMs: 30_000,
    },
  ],
  [
    'mice:db:3307 ann pw Mysql',
    { adapter: 'mysql', database: 'mice', host: 'db', port: 3307, username: 'ann' },
  ],
  ['dbname=mice;host=db ann pw Pg', { database: 'mice', host: 'db' }],
  ['//db:1521/XE ann pw OCI8', { adapter: 'oracle', database: '//db:1521/XE' }],
  ['/a.db ann pw SQLite3 2', { adapter: 'sqlite', database: '/a.db', connectTimeoutMs: 2000 }],
])('%s is an entry', async (line, expected) => {
  const entry = await selectEntry({ dbrc: { database: line.split(' ')[0], dir: dbrcDir(line) } });
  expect(interpretEntry(entry)).toMatchObject(expected);
});

// GnuPG 2.2.40 wrote these: gpg --symmetric, and gpg --symmetric --armor --cipher-algo AES128.
describe.each(['dbrc.gpg', 'dbrc.asc'])('%s', (name) => {
  const bytes = readFileSync(join(import.meta.dirname, 'fixtures', name));

  test('opens with its passphrase, also from the CLI', async () => {
    expect((await mice(bytes, { passphrase: 'mouse-house-42' })).password).toBe('pässword');
    const env = { HOME: dbrcDir(bytes), DBRC_PASSPHRASE: 'mouse-house-42' };
    const { stdout } = await bcdb(['show', '--dbrc', 'ann@mice', '--json', '--reveal'], { env });
    expect(JSON.parse(stdout)).toMatchObject({ username: 'ann', password: 'pässword' });
  });

  test('says what is missing', async () => {
    expect(await refusal(() => mice(bytes))).toContain('DBRC_PASSPHRASE');
    expect(await refusal(() => mice(bytes, { passphrase: 's3cret' }))).toContain('passphrase is wrong');
    expect(
      await refusal(() => selectEntrySync({ dbrc: { database: 'mice', dir: dbrcDir(bytes) } })),
    ).toContain('synchronously');
  });
});

test('opens a file encrypted to a key, and refuses one that inflates past the limit', async () => {
  const openpgp = await import('openpgp');
  const { privateKey, publicKey } = await openpgp.generateKey({
    userIDs: [{ name: 'test' }],
    passphrase: 'x',
  });
  const message = (text) => openpgp.createMessage({ binary: new Uint8Array(Buffer.from(text)) });
  const encryptionKeys = await openpgp.readKey({ armoredKey: publicKey });
  const forKey = await openpgp.encrypt({
    message: await message('mice ann pw'),
    encryptionKeys,
    format: 'binary',
  });
  expect((await mice(forKey, { privateKey, passphrase: 'x' })).password).toBe('pw');
  expect(await refusal(() => mice(forKey, { passphrase: 'x' }))).toContain('privateKey');
  const config = { preferredCompressionAlgorithm: openpgp.enums.compression.zlib };
  const large = await openpgp.encrypt({
    message: await message('#'.repeat(6 * 2 ** 20)),
    passwords: 'x',
    config,
  });
  expect(await refusal(() => mice(large, { passphrase: 'x' }))).toContain('5 MB');
});
