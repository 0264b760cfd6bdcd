import { symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import {
  FileSystemError,
  migrate,
  Migrator,
  ScriptError,
  UsageError,
} from '../../../lib/migrations/index.js';
import { discover } from '../../../lib/migrations/scripts/discovery.js';
import { tables, values } from '../../support/catalog.js';
import { bcdb, start } from '../../support/process.js';
import { loggingMigrator, migrationOf, scriptFile, states } from '../../support/scripts.js';
import { projectRoot, tempDir, tempProject, writeFiles } from '../../support/temp.js';
import { useSqlite } from '../../support/test-database.js';

const folderOf = (...names) => tempDir(Object.fromEntries(names.map((name) => [name, ''])));

describe('discovery', () => {
  it('orders by number, and ignores what is no script', () => {
    const dir = folderOf(
      ...[
        '021_2.10/2_b.up.sql',
        '021_2.10/2_b.down.sql',
        '021_2.10/10_c.mjs',
        '021_2.10/10_helper.sql',
        '3/001_a.ts',
        '3/001_a.js',
      ],
      ...[
        '3/001_a.d.ts',
        '3/001_a.js.map',
        '3/001_a.spec.ts',
        '3/a.test.js',
        '3/.001_a.ts',
        '3/001_a.groovy',
        '3/001_a.ts~',
      ],
      ...['README.md', '.git/1_x.js', 'helpers/shared.ts', '3/__tests__/1_x.ts'],
    );
    const found = discover({ dir }).scripts.map(({ id, name, file }) => [
      id,
      name,
      file.slice(dir.length + 1),
    ]);
    expect(found).toEqual([
      ['3-1', 'a', '3/001_a.ts'],
      ['21-2', 'b', '021_2.10/2_b.up.sql'],
      ['21-10', 'c', '021_2.10/10_c.mjs'],
    ]);
  });

  it('follows links', () => {
    const dir = tempDir();
    symlinkSync(folderOf('1_a.ts'), join(dir, '1_linked'));
    expect(discover({ dir }).scripts).toHaveLength(1);
  });

  it.each([
    [/more than one file/, '1/1_a.ts', '1/01_b.ts'],
    [/more than one file/, '1/1_a.ts', '1/1_a.up.sql'],
    [/start at 1/, '1/0_a.ts'],
    [/no number/, '1/create_mice.ts'],
    [/no number/, '1/1-create.up.sql'],
    [/no 1_a.up.sql/, '1/1_a.down.sql'],
    [/not in a release folder/, '1_a.ts'],
    [/not directly in a release folder/, 'v1/1_a.ts'],
    [/not directly in a release folder/, '1/more/1_a.ts'],
    [/Groovy/, '1/1_a.groovy'],
  ])('names the files: %s', (message, ...names) => {
    const find = () => discover({ dir: folderOf(...names) });
    for (const expected of [ScriptError, message, ...names]) expect(find).toThrow(expected);
  });

  it('reports every mistake at once', () => {
    const dir = folderOf('1_a/.keep', '01_b/.keep', '2/0_x.ts', '3/y.ts');
    expect(() => discover({ dir })).toThrow(/more than one folder[^]*start at 1[^]*no number/);
  });

  it('needs a folder that was named, but not the default one', () => {
    expect(() => discover({ dir: 'nowhere', root: tempDir() })).toThrow(FileSystemError);
    expect(discover({ root: tempDir() }).scripts).toEqual([]);
  });

  it('checks a list of classes', () => {
    const migration = migrationOf(() => {});
    expect(() => discover({ scripts: [migration] })).toThrow(/scripts\[0\] must be like/);
    expect(() => discover({ scripts: ['1-1', '01-1'].map((id) => ({ id, migration })) })).toThrow(
      /listed twice/,
    );
  });
});

it('reports every wrong option at once', async () => {
  expect(() => new Migrator({ dri: 'x', lockTimeoutMs: '5' })).toThrow(
    /"dri"\. Did you mean "dir"[^]*"lockTimeoutMs" must be/,
  );
  await expect(migrate({ url: 'sqlite::memory:', mode: 'check', to: '1-1' })).rejects.toThrow(UsageError);
});

describe('loading', () => {
  let db;
  beforeEach(async () => (db = { ...(await useSqlite().createDatabase()), kind: 'sqlite' }));
  const migratorOn = (files) => loggingMigrator({ url: db.url, dir: tempDir(files) });

  it('takes every extension and export style, with helpers and external SQL', async () => {
    const body = (name) => `up() { this.createTable('${name}'); }`;
    const required = `const { Migration } = require('nestjs-bcdb/migrations');`;
    await migratorOn({
      '1/1_a.ts': scriptFile(
        `up(): void { this.createTable(name as string); this.external('1_rows.sql'); }`,
        `import { name } from '../helpers/names.js';`,
      ),
      '1/1_rows.sql': 'INSERT INTO a DEFAULT VALUES;',
      'helpers/names.ts': `export const name: string = 'a';`,
      '1/2_b.mts': scriptFile(body('b')).replace('export default', 'export'),
      '1/3_c.cts': scriptFile(body('c')),
      '1/4_d.mjs': scriptFile(body('d'), 'await null;'),
      '1/5_e.cjs': `${required} module.exports = class extends Migration { ${body('e')} };`,
      '1/6_f.js': `${required} exports.F = class extends Migration { ${body('f')} };`,
    }).migrate();
    expect(await tables(db)).toEqual(['a', 'b', 'bcdb_migrations', 'c', 'd', 'e', 'f']);
    expect(await values(db, 'SELECT id FROM a')).toEqual([1]);
  });

  const utf16 = (text) => Buffer.from(text, 'utf16le');
  it.each([
    ['a BOM', (text) => `\ufeff${text}`],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['CR', (text) => text.replaceAll('\n', '\r')],
    ['UTF-16LE', (text) => utf16(`\ufeff${text}`)],
    ['UTF-16BE', (text) => utf16(`\ufeff${text}`).swap16()],
    ['UTF-16 with no BOM', utf16],
  ])('reads files saved with %s', async (_, save) => {
    const clean = {
      '1/1_a.up.sql': `-- bcdb: no-transaction\nCREATE TABLE a (s);\nVACUUM;\nINSERT INTO a VALUES ('é\n鼠');\n`,
      '1/2_b.js': scriptFile('up() { // note\nthis.insert("a", { s: `é\n鼠` }); }'),
    };
    await migratorOn(
      Object.fromEntries(Object.entries(clean).map(([name, text]) => [name, save(text)])),
    ).migrate();
    expect(await values(db, 'SELECT s FROM a')).toEqual(['é\n鼠', 'é\n鼠']);
    expect(await states(migratorOn(clean))).toEqual(['applied', 'applied']);
  });

  it.each([
    [/line 2 is not valid UTF-8/, '1_a.up.sql', Buffer.from("SELECT 1;\nSELECT 'é'", 'latin1')],
    [/Did you mean "-- bcdb: no-transaction"/, '1_a.up.sql', '-- bcdb: no-transacton'],
    [/could not be loaded/, '1_a.ts', 'export default class {'],
    [/no class that extends Migration/, '1_a.js', 'export default class { up() {} }'],
    [/neither up\(\) nor change\(\)/, '1_a.js', scriptFile('upp() {}')],
    [/change\(\) beside/, '1_a.js', scriptFile('up() {} change() {}')],
    [
      /addIndex\(\) on line 5: Unknown option/,
      '1_a.ts',
      scriptFile(`up(): void {\n this.addIndex('a', 'b', { uniq: true }); }`),
    ],
    [
      /includePrimaryKy/,
      '1_a.js',
      scriptFile(`up() { this.createTable('a', (t) => { t.includePrimaryKy = false; }); }`),
    ],
    [/Could not read .*gone\.sql/, '1_a.js', scriptFile(`up() { this.external('gone.sql'); }`)],
  ])('explains %s', async (message, name, contents) => {
    const migrating = migratorOn({ [`1/${name}`]: contents }).migrate();
    await expect(migrating).rejects.toThrow(message);
    await expect(migrating).rejects.toThrow(name);
  });

  it.each([
    ['migrate', '--url', 'sqlite3::memory:'],
    ['lint', '--adapter', 'sqlite'],
  ])("gives a script all of the package's exports, even where it is not installed: %s", async (...args) => {
    const preamble =
      "import * as all from 'nestjs-bcdb/migrations'; console.log(Object.keys(all).sort().join());";
    const dir = tempDir({ '1/1_script.ts': scriptFile("up() { this.createTable('mice'); }", preamble) });
    const exported = Object.keys(await import('../../../lib/migrations/index.js'));
    expect(await bcdb([...args, '--dir', dir])).toMatchObject({ code: 0, stdout: `${exported.sort()}\n` });
  });

  it('refuses a SQL file over the limit', async () => {
    const dir = tempDir({ '1/1_a.up.sql': '' });
    truncateSync(join(dir, '1/1_a.up.sql'), 64 * 2 ** 20 + 1);
    await expect(migrate({ url: db.url, dir })).rejects.toThrow(/over 64 MB/);
  });

  it("loads a script that uses a package, under Jest's CommonJS mode", async () => {
    const cwd = tempProject({
      'package.json': '{}',
      'db/migrate/1/1_a.ts': scriptFile(
        `up(): void { this.createTable(new Table({ name: 'a' }).name); }`,
        `import { Table } from 'typeorm';`,
      ),
      'boot.test.js': `test('boots', () => require('nestjs-bcdb/migrations').migrate({ url: ${JSON.stringify(db.url)} }), 60000);`,
    });
    symlinkSync(join(projectRoot, 'node_modules/typeorm'), join(cwd, 'node_modules/typeorm'), 'junction');
    const jest = [join(projectRoot, 'node_modules/jest/bin/jest.js'), '--transform', '{}'];
    expect(await start(process.execPath, jest, { cwd }).done).toMatchObject({ code: 0 });
    expect(await tables(db)).toContain('a');
  });

  it('sees a script that was corrected while the process lived', async () => {
    const dir = tempDir({ '1/1_a.mjs': scriptFile(`up() { this.execute('nonsense'); }`) });
    await expect(migrate({ url: db.url, dir })).rejects.toThrow(/nonsense/);
    writeFiles(dir, { '1/1_a.mjs': scriptFile(`up() { this.createTable('a'); }`) });
    await migrate({ url: db.url, dir });
    expect(await tables(db)).toContain('a');
  });
});
