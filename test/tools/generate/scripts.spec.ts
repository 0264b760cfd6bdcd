import { describe, expect, it } from '@jest/globals';
import { join } from 'node:path';
import { Migrator } from '../../../lib/migrations/index.js';
import { FileSystemError, UsageError } from '../../../lib/support/errors.js';
import { DiskFolder } from '../../../lib/tools/generate/disk-folder.js';
import { className, plural, releaseName, scriptName } from '../../../lib/tools/generate/names.js';
import { placeScript, scriptFromFields } from '../../../lib/tools/generate/new-script.js';
import { quoted, quotedSql } from '../../../lib/tools/generate/source-text.js';
import { bcdb } from '../../support/process.js';
import { filesIn, onEachDatabase } from '../../support/projects.js';
import { tempDir } from '../../support/temp.js';

function generate(dir, name, ...fields) {
  const scripts = new DiskFolder(dir);
  const file = scriptFromFields(placeScript(scripts, name), fields);
  scripts.create([file]);
  return file;
}

describe('names', () => {
  it.each([
    ['CreateMice', 'create_mice', 'CreateMice'],
    ['add-HTTPCode-to-logs', 'add_http_code_to_logs', 'AddHttpCodeToLogs'],
    ['../../etc/x.spec', 'etc_x_spec', 'EtcXSpec'],
    ['2fa für Mäuse', '2fa_für_mäuse', 'Script2faFürMäuse'],
    ['migration', 'migration', 'ScriptMigration'],
  ])('%s', (typed, file, type) => {
    expect([scriptName(typed), className(scriptName(typed))]).toEqual([file, type]);
  });

  it('keeps the dots of a version only', () => {
    expect(['2.10', 'v1.2-beta', '../up', 'x.test.ts'].map(releaseName)).toEqual([
      '2.10',
      'v1.2_beta',
      'up',
      'x_test_ts',
    ]);
  });

  it('guesses plurals', () => {
    const nouns = ['cage', 'mouse', 'house', 'person', 'study', 'day', 'box', 'status', 'species', 'human'];
    expect(nouns.map(plural).join(' ')).toBe(
      'cages mice houses people studies days boxes statuses species humans',
    );
  });

  it.each(["it's", 'a\\"b', "`x` '${y}'", '"a" `b` \'c\'\n\\', "\r\n'", '\\'])(
    'writes %j as a literal',
    (text) => {
      expect([quoted(text), quotedSql(text)].map((source) => new Function(`return ${source}`)())).toEqual([
        text,
        text,
      ]);
    },
  );
});

describe('a generated script', () => {
  it('creates a table', () => {
    expect(
      generate(tempDir(), 'create-mice', 'name:string{40}:required:unique,cage:references', 'timestamps'),
    ).toEqual({
      path: '001_initial/001_create_mice.ts',
      text: `import { Migration } from 'nestjs-bcdb/migrations';

export default class CreateMice extends Migration {
  up(): void {
    this.createTable('mice', (t) => {
      t.addColumn('name', 'string', { nullable: false, limit: 40 });
      t.addColumn('cage_id', 'integer', { references: 'cages' });
      t.timestamps();
    });
    this.addIndex('mice', ['name'], { unique: true });
  }

  down(): void {
    this.dropTable('mice');
  }
}
`,
    });
  });

  it('takes columns from its name, and will not guess how to bring one back', () => {
    expect(generate(tempDir(), 'add-assigned-to-and-note-to-tasks').text).toContain(
      "this.addColumn('tasks', 'assigned_to', 'string');\n    this.addColumn('tasks', 'note', 'string');",
    );
    expect(generate(tempDir(), 'remove-note-from-tasks').text).toMatch(
      /dropColumn\('tasks', 'note'\)[^]*throw new IrreversibleMigration/,
    );
  });

  it('follows the highest numbers, and their padding', () => {
    const dir = tempDir({
      '9_a/50_x.ts': '',
      '10_b/9_x.ts': '',
      '10_b/10_y.up.sql': '',
      '10_b/99_data.sql': '',
      'helpers/a.ts': '',
    });
    expect(generate(dir, 'next').path).toBe('10_b/11_next.ts');
  });

  it.each([
    ['create-mice', 'name:strng', 'Did you mean "string"?'],
    ['create-mice', 'name:string:uniqe', 'Did you mean "unique"?'],
    ['create-mice', 'age:integer{3}', 'only those take one'],
    ['create-mice', 'a,a', 'given twice'],
    ['create-mice', ':string', 'name is missing'],
    ['create-mice', 'id:text', 'automatic key'],
    ['tidy-up', 'a:string', 'Fields go with'],
    ['add-index-to-mice', '', 'Name the columns'],
    ['---', '', 'needs a letter'],
    ['x'.repeat(200), '', 'too long'],
  ])('is refused for %.20s %s', (name, fields, message) => {
    const dir = tempDir();
    expect(() => generate(dir, name, fields)).toThrow(UsageError);
    expect(() => generate(dir, name, fields)).toThrow(message);
    expect(filesIn(dir)).toEqual({});
  });

  it('never replaces a file, and is written whole or not at all', () => {
    const dir = tempDir({ '1/b': 'mine' });
    const files = ['1/a', '1/b'].map((path) => ({ path, text: '' }));
    expect(() => new DiskFolder(dir).create(files)).toThrow(FileSystemError);
    expect(filesIn(dir)).toEqual({ '1/b': 'mine' });
  });
});

onEachDatabase((server) => {
  it('runs up, down and up', async () => {
    const [dir, database] = [tempDir(), await server.createDatabase()];
    generate(dir, 'create-cages');
    generate(dir, 'create-people', 'id:uuid');
    generate(
      dir,
      'create-mice',
      "name:string:unique,cage:references:index,it's ${a}\\`:int,price:decimal{8,2},timestamps",
    );
    generate(dir, 'add-owner-to-mice', 'owner:references{people}:uuid:index', 'born:date');
    generate(dir, 'add-unique-index-on-name-and-born-to-mice');
    generate(dir, 'remove-price-from-mice', 'price:decimal{8.2}');
    generate(dir, 'remove-cage-from-mice', 'cage:references:index');
    generate(dir, 'anything');
    const migrator = new Migrator({ url: database.url, dir });
    await migrator.migrate();
    expect((await migrator.migrate({ to: '1-0' })).steps).toHaveLength(7);
    await migrator.migrate();
    await database.query(`INSERT INTO mice (name) VALUES ('a')`);
    const [row] = await database.query('SELECT * FROM mice');
    expect(Object.keys(row)).toEqual([
      'id',
      'name',
      "it's ${a}\\`",
      'created_at',
      'updated_at',
      'owner_id',
      'born',
    ]);
  });
});

describe('bcdb generate and release', () => {
  it('write into the latest release, or an older one', async () => {
    const cwd = tempDir();
    const run = async (args, input) => (await bcdb(args.split(' '), { cwd, input })).stdout;
    expect(await run('generate create-mice name:string')).toBe(
      join('db/migrate/001_initial/001_create_mice.ts\n'),
    );
    expect(await run('release 2.10')).toBe(join('db/migrate/002_2.10\n'));
    await run('generate views --sql');
    await run('generate fix --release 1 --sql -', Buffer.from('\uFEFFCREATE TABLE ü (a int);', 'utf16le'));
    const files = filesIn(join(cwd, 'db/migrate'));
    expect(files['001_initial/002_fix.up.sql']).toBe('CREATE TABLE ü (a int);\n');
    expect(Object.keys(files).slice(2)).toEqual([
      '002_2.10/.gitkeep',
      '002_2.10/001_views.down.sql',
      '002_2.10/001_views.up.sql',
    ]);
  });

  it.each([
    ['x --sql -', '', 'holds no SQL'],
    ['x --sql -', '-- This is an empty migration.\n\n/* none */;', 'holds no SQL'],
    [
      'x --sql -',
      '-- DropTable\nPRAGMA foreign_keys=off;\nDROP TABLE "bcdb_migrations";\nPRAGMA foreign_keys=on;\n',
      'holds no SQL',
    ],
    ['x --sql file.sql', '', '--sql - < FILE'],
    ['x -', '', 'write --sql -'],
    ['x --release 3', '', 'There is no release 3'],
  ])('refuse %s with %j', async (args, input, message) => {
    const cwd = tempDir();
    expect(await bcdb(['generate', ...args.split(' ')], { cwd, input })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
    expect(filesIn(cwd)).toEqual({});
  });
});
