import fc from 'fast-check';
import { basename } from 'node:path';
import { readSql } from '../../../lib/migrations/scripts/sql-reading/read-sql.js';
import { lintCalls, lintFiles, lintSql, rulesOf, script } from './support.js';

const placesOf = ({ findings }) =>
  findings.map(({ file, line, rule }) => `${basename(file)}:${line} ${rule}`);

describe('where a finding is', () => {
  const sql =
    "-- tidy; up\nSELECT ';\n';\nDROP TABLE cages;\n\nALTER TABLE mice\n  ADD a int,\n  DROP age;\n";

  test.each([
    ['LF', sql],
    ['CRLF with a BOM', `\uFEFF${sql.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\uFEFF${sql}`, 'utf16le')],
  ])('in a SQL script saved as %s', async (_, contents) => {
    expect(placesOf(await lintFiles({ '002_a.up.sql': contents }))).toEqual([
      '002_a.up.sql:4 drop-table',
      '002_a.up.sql:8 drop-column',
    ]);
  });

  test('in an external file', async () => {
    const report = await lintFiles({
      '002_a.ts': script('A', "this.external('002_tidy.sql');"),
      '002_tidy.sql': sql,
    });
    expect(placesOf(report)).toEqual(['002_tidy.sql:4 drop-table', '002_tidy.sql:8 drop-column']);
  });
});

describe('accepting a rule', () => {
  test.each([
    '// bcdb: accept drop-table: empty since May',
    '/* bcdb: accept drop-column, drop-table: empty since May */',
    'this.execute(`-- bcdb: accept drop-table: empty since May\n`);',
  ])('%s', async (comment) => {
    const report = await lintFiles({
      '002_a.ts': script('A', `${comment}\nthis.dropTable('cages'); this.renameTable('mice', 'rats');`),
      '003_b.up.sql': 'DROP TABLE rats',
    });
    expect(rulesOf(report)).toEqual(['rename-table', 'drop-table']);
    expect(report.accepted).toMatchObject([{ script: '1-2', rule: 'drop-table', reason: 'empty since May' }]);
  });

  test('works in SQL scripts and external files', async () => {
    const sql = 'DROP TABLE cages; -- bcdb: accept drop-table: empty\n';
    expect(await lintSql(sql)).toEqual([]);
    expect(
      rulesOf(await lintFiles({ '002_a.ts': script('A', "this.external('a.sql');"), 'a.sql': sql })),
    ).toEqual([]);
  });

  test.each([
    ['drop-table', 'without a reason'],
    ['drop-table:  ', 'without a reason'],
    ['drop-table: REASON', 'without a reason'],
    ['drop-table it is empty', 'without a reason'],
    ['drop-tabel: empty', 'Did you mean "drop-table"?'],
    ['invalid-script: trust me', 'not a rule that a script can accept'],
    [': empty', 'names no rule'],
  ])('"accept %s" is a finding, and accepts nothing', async (rest, message) => {
    const report = await lintFiles({ '002_a.up.sql': `\n-- bcdb: accept ${rest}\nDROP TABLE cages` });
    expect(placesOf(report)).toEqual(['002_a.up.sql:2 invalid-accept', '002_a.up.sql:3 drop-table']);
    expect(report.findings[0].message).toContain(message);
  });
});

describe('scripts that query', () => {
  const add = "this.addColumn('mice', 'a', 'integer');";

  test('a backfill inside a loop over rows is seen, once', async () => {
    const body = `${add} for (const { id, name } of await this.query('SELECT * FROM mice')) {
      await this.query('UPDATE mice SET a = ? WHERE id = ?', [name.length, id]); }`;
    expect(await lintCalls(body)).toEqual(['backfill-with-ddl']);
    expect(await lintCalls(body, 'postgresql', 'transaction = false;')).toEqual([]);
  });

  test('both sides of a condition on rows are seen', async () => {
    const body =
      "if ((await this.query('SELECT 1')).length) this.dropTable('cages'); else this.dropColumn('mice', 'age');";
    expect((await lintCalls(body)).sort()).toEqual(['drop-column', 'drop-table']);
  });

  test('one that made-up rows trip says how far it was checked', async () => {
    const body =
      "const [row] = await this.query('SELECT 1'); row.tags.forEach(() => this.dropTable('mice'));";
    expect(await lintCalls(body)).toEqual(['(partly-checked)']);
  });
});

describe('scripts that cannot run', () => {
  test('are findings, and the rest are still checked', async () => {
    const report = await lintFiles(
      {
        '002_a.ts': script('A', "this.addColumn('mice', 'a', 'strnig');"),
        '003_b.ts': script(
          'B',
          "this.addIndex('mice', 'age', { where: 'age > 1' }); this.dropTable('cages');",
        ),
        '004_c.up.sql': "SELECT 1;\nSELECT 'open",
        '005_d.ts': script('D', "this.external('gone.sql');"),
      },
      'mysql',
    );
    expect(report.findings.map(({ script: id, message }) => `${id} ${message}`)).toEqual([
      expect.stringMatching(/^1-2 .*Did you mean "string"/),
      expect.stringMatching(/^1-3 MySQL has no partial indexes/),
      '1-3 Drops the table "cages".',
      expect.stringMatching(/^1-4 .*line 2 .* never closed/),
      expect.stringMatching(/^1-5 Could not read .*gone.sql/),
    ]);
  });

  test('no jumble of SQL words makes the reader throw or hang', () => {
    const words = `ALTER TABLE|DROP|ADD|COLUMN|CONSTRAINT|CREATE|INDEX|ON|RENAME|TO|MODIFY|CHANGE|ALTER|TYPE|CHECK|DEFAULT|UPDATE|DELETE|DO|EXEC|sp_rename|TRUNCATE|a|"b"|'c'|'''('|(|)|,|.|;|1`;
    const jumbles = fc.array(fc.constantFrom(...words.split('|')), { maxLength: 14, size: 'max' });
    const reads = (parts) => {
      const sql = `ALTER TABLE a ${parts.join(' ')}`;
      return [...readSql(sql, { syntax: {}, fold: String })].every(([, position]) => position < sql.length);
    };
    fc.assert(fc.property(jumbles, reads), { seed: 7, numRuns: 3000 });
  });
});

describe('warnings', () => {
  test('a class that is not named after its file', async () => {
    const report = await lintFiles({
      '002_add_tail.ts': script('Start', ''),
      '003_add-ears_v2.ts': script('AddEarsV2', ''),
      '004_anonymous.ts': script('', ''),
    });
    expect(report.findings).toMatchObject([
      { script: '1-2', line: 2, warning: true, message: expect.stringContaining('AddTail') },
    ]);
  });

  test('a numbered SQL file that no script uses, on any database or in down', async () => {
    const body = "if (this.databaseMatches('oracle')) this.external(`002_${'oracle'}.sql`);";
    const report = await lintFiles({
      '002_a.ts': script('A', body, "down() { this.external('002_undo.sql'); }"),
      '002_oracle.sql': '',
      '002_undo.sql': '',
      '003_forgotten.sql': '',
      'notes.sql': '',
    });
    expect(placesOf(report)).toEqual(['003_forgotten.sql:1 unused-sql-file']);
    expect(report.findings[0]).toMatchObject({
      warning: true,
      safeWay: [{ text: expect.stringContaining('003_forgotten.up.sql') }],
    });
  });
});

test('a table named by a made-up row raises nothing', async () => {
  const body = `for (const { name } of await this.query('SELECT name FROM old_tables')) this.dropTable(name as string);`;
  expect(await lintCalls(body)).toEqual([]);
});
