import { loadDatabase } from '../../../lib/databases/registry.js';
import { judgeTypeChange } from '../../../lib/tools/lint/type-change.js';
import { lintCalls, lintFiles, rulesOf, script } from './support.js';

describe('types', () => {
  test('the old type follows earlier renames and changes, by call or by SQL', async () => {
    const report = await lintFiles({
      '002_a.up.sql':
        'ALTER TABLE mice ALTER name TYPE varchar(50); ALTER TABLE mice RENAME name TO title; ALTER TABLE mice RENAME TO rats',
      '003_b.ts': script('B', "this.changeColumn('rats', 'title', 'string', { limit: 30 });"),
    });
    expect(report.findings.at(-1).message).toBe('Narrows "rats"."title" from varchar(50) to VARCHAR(30).');
  });

  test('is not trusted after a script that could not be read', async () => {
    const report = await lintFiles({
      '002_a.ts': 'oops(',
      '003_b.up.sql': 'ALTER TABLE mice ALTER name TYPE text',
    });
    expect(rulesOf(report)).toEqual(['invalid-script', 'unknown-type']);
  });

  test.each([
    ['postgresql', []],
    ['oracle', []],
    ['sqlserver', []],
    ['mysql', ['(rewrite-type)']],
    ['sqlite', ['(rewrite-type)']],
  ])(
    'widening a string never fails on %s, and warns where it copies the table',
    async (adapter, expected) => {
      expect(
        await lintCalls("this.changeColumn('mice', 'name', 'string', { limit: 200 });", adapter),
      ).toEqual(expected);
    },
  );

  test.each([
    ['postgresql', 'TEXT', 'varchar(9)', 'narrows'],
    ['postgresql', 'bigint', 'integer', 'narrows'],
    ['postgresql', 'int', 'numeric(9)', 'narrows'],
    ['postgresql', 'numeric(10,0)', 'int', 'narrows'],
    ['postgresql', 'numeric(8,2)', 'numeric(9, 2)', 'harmless'],
    ['postgresql', 'numeric(8,2)', 'numeric(8,3)', 'narrows'],
    ['postgresql', 'numeric(8,2)', 'numeric(9,3)', 'rewrites'],
    ['postgresql', 'double precision', 'real', 'narrows'],
    ['postgresql', 'timestamp', 'date', 'narrows'],
    ['postgresql', 'timestamp(3) with time zone', 'timestamptz', 'harmless'],
    ['postgresql', 'timestamp', 'timestamptz', 'rewrites'],
    ['postgresql', 'text', 'uuid', 'narrows'],
    ['postgresql', 'json', 'jsonb', 'rewrites'],
    ['postgresql', 'text', 'text[]', 'narrows'],
    ['mysql', 'VARCHAR(100)', 'varchar(255)', 'harmless'],
    ['mysql', 'LONGTEXT', 'TEXT', 'narrows'],
    ['mysql', 'int(11)', 'INT', 'harmless'],
    ['mysql', 'int', 'bigint unsigned', 'narrows'],
    ['oracle', 'NUMBER(10,0)', 'NUMBER(19,0)', 'harmless'],
    ['oracle', 'VARCHAR2(9 CHAR)', 'CLOB', 'rewrites'],
    ['sqlserver', 'NVARCHAR(MAX)', '[varchar](max)', 'narrows'],
  ])('on %s, %s to %s %s', async (database, from, to, expected) => {
    expect(judgeTypeChange(from, to, await (await loadDatabase(database)).loadHazards())).toBe(expected);
  });
});
