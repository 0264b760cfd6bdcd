import { describe, expect, it } from '@jest/globals';
import Sqlite from 'better-sqlite3';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../../support/process.js';
import { useSqlite } from '../../support/test-database.js';
import { everyDatabase, whereCopied } from './every-database.js';
import { kindsOf, project, table } from './support.js';

const server = useSqlite();
const entry = { adapter: 'sqlite3', database: 'app.sqlite3' };

describe('verify on SQLite', () => {
  everyDatabase(server);
  whereCopied(server);

  it('sees no difference in a table that was rebuilt and restored', async () => {
    const app = project(server, entry, {
      '1-1': table('cages'),
      '1-2': table(
        'mice',
        `id integer primary key, /* short */ name varchar(20) default 'x', cage_id int references cages`,
      ),
      '1-3': `change() { this.setNullable('mice', 'name', false); this.addCheckConstraint('mice', 'named', "name <> ''"); }`,
      '1-4': `change() { this.renameTable('cages', 'boxes'); this.renameColumn('mice', 'name', 'label'); }`,
      '1-5': `up() { this.changeColumn('mice', 'label', 'text'); } down() { this.changeColumn('mice', 'label', 'string', { limit: 20 }); }`,
    });
    expect(kindsOf(await app.verify())).toEqual([]);
  });

  it("copies the file's encoding, refuses ATTACH, and leaves the file as it was", async () => {
    const app = project(server, entry, {
      '1-1': `async up() { const [row] = await this.query('SELECT * FROM pragma_encoding'); if (row.encoding !== 'UTF-16le') throw row; } down() {}`,
      '1-2': [`ATTACH 'other.sqlite3' AS other; CREATE TABLE other.t (n)`, ''],
    });
    const file = join(app.cwd, entry.database);
    new Sqlite(file).exec(`PRAGMA encoding = 'UTF-16le'; CREATE TABLE old (n)`).close();
    const before = readFileSync(file);
    expect(kindsOf(await app.verify())).toEqual(['1-2 leaves-scratch']);
    expect(readFileSync(file).equals(before)).toBe(true);
    expect(existsSync(join(app.cwd, 'other.sqlite3'))).toBe(false);
  });

  it('removes the scratch database when its terminal closes', async () => {
    const script = `async up() { console.error('hanging'); await new Promise(() => setInterval(() => {}, 1000)); }`;
    const app = project(server, entry, { '1-1': script });
    const { child, output, done } = app.start('verify');
    await until(() => output.stderr.includes('hanging'));
    child.kill('SIGHUP');
    expect((await done).signal).toBe('SIGTERM');
    expect(await app.scratchDatabases()).toEqual([]);
  });

  it('reports a second up that gives another schema', async () => {
    const script = `async up() {
        const rows = await this.query('SELECT * FROM mice');
        this.execute('INSERT INTO mice DEFAULT VALUES; CREATE VIEW seen AS SELECT ' + rows.length);
      }
      down() { this.execute('DROP VIEW seen'); }`;
    const report = await project(server, entry, { '1-1': table('mice'), '1-2': script }).verify();
    expect(kindsOf(report)).toEqual(['1-2 up-again-differs']);
  });
});

describe('the commands', () => {
  it('prints findings for people', async () => {
    const app = project(server, entry, {
      '1-1': table('mice', 'id integer, age int NOT NULL DEFAULT 1'),
      '1-2': ['ALTER TABLE mice DROP age', 'ALTER TABLE mice ADD age int; CREATE INDEX by_id ON mice (id)'],
      '1-3': ['DELETE FROM mice', '--\u00a0bcdb:\u00a0irreversible'],
      '1-4': ['CREATE TABLE cages (n)', '\nDROP TABLE cage'],
    });
    const { code, stdout } = await app.run('verify');
    expect(code).toBe(1);
    expect(stdout).toBe(`down-differs 1-2 (db/migrate/1/2_step.down.sql)
  Its down does not restore the schema.
  changed column mice.age
    expected: int not null default 1
    actual:   int
  extra index mice.by_id: (id)

down-fails 1-4 (db/migrate/1/4_step.down.sql)
  Its down fails.
  no such table: cage
  Statement (line 2): DROP TABLE cage

irreversible 1-3 step: It is declared irreversible.

Scripts: 1 passed, 1 irreversible, 2 faulty. 2 findings.
`);
  });

  it('dumps text and JSON without any scripts, leaving out the history table', async () => {
    const app = project(server, entry, {
      '1-1': table('mice', 'name text UNIQUE, id integer'),
      '1-2': table('cages', 'n'),
    });
    expect((await app.run('migrate', '--table', 'steps')).code).toBe(0);
    rmSync(join(app.cwd, 'db/migrate/1/2_step.up.sql'));
    expect((await app.run('dump', '--table', 'steps')).stdout).toBe(
      'table cages\n  column n\n\ntable mice\n  column id: integer\n  column name: text\n  constraint: unique (name)\n',
    );
    const { objects } = JSON.parse((await app.run('dump', '--json', '--table', 'steps')).stdout);
    expect(objects[3]).toEqual({ kind: 'column', name: 'id', table: 'mice', definition: 'integer' });

    rmSync(join(app.cwd, 'db/migrate/1/2_step.down.sql'));
    const { code, stderr } = await app.run('verify', '--drift', '--table', 'steps');
    expect([code, stderr]).toEqual([1, expect.stringContaining('not on disk: 1-2')]);
  });

  it.each([
    [['verify', '--late', '1-9'], 'There is no script 9'],
    [['verify', '--late', '1-0'], 'Give --late a script'],
    [['verify', '--url', 'oracle://nobody@db.invalid/x'], "can't read the schema of Oracle"],
    [['dump', '--url', 'sqlserver://nobody@db.invalid/x'], "can't read the schema of SQL Server"],
  ])('turns down %j', async (args, message) => {
    const { code, stderr } = await project(server, entry, { '1-1': table('mice') }).run(...args);
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  it('turns down "irreversible" in an up file', async () => {
    const { findings } = await project(server, entry, {
      '1-1': ['-- bcdb: irreversible\nSELECT 1'],
    }).verify();
    expect(findings).toMatchObject([{ kind: 'up-fails', message: expect.stringContaining('.down.sql') }]);
  });
});
