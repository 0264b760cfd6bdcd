import type { Column, Value } from '../operations.js';
import type { Queryable } from '../queryable.js';
import { noSuchColumn, refuseLossyChange } from '../sql/lossy-change.js';
import { changedColumn, type ColumnDefinition, columnSql, sameName } from '../sql/table-definition.js';
import { decimalPlaces } from '../sql/values.js';
import { quoteName } from './quote-name.js';
import { readTable } from './stored-table.js';
import { defaultSql, needsExpressionDefault } from './types.js';

export interface Modification extends Pick<Column, 'nullable' | 'defaultValue'> {
  /** For a change of type. */
  retype?: { column: Column; sql: string };
}

/** A condition for the rows that the new type would round or cut. */
function lossCondition({ type: from, quotedName }: ColumnDefinition, to: Column): string | undefined {
  const places = decimalPlaces(to);
  if (/^(decimal|float|double)/i.test(from) && places !== undefined)
    return `CAST(${quotedName} AS DECIMAL(65,${places})) <> ${quotedName}`;
  if (/char|text/i.test(from) && places !== undefined) {
    // Compared directly, MariaDB takes two casts of one column for the same expression.
    return `CAST(${quotedName} AS DECIMAL(65,${places})) - CAST(${quotedName} AS DECIMAL(65,30)) <> 0`;
  }
  if (!/^(datetime|timestamp)/i.test(from)) return undefined;
  if (to.type === 'date') return `DATE(${quotedName}) <> ${quotedName}`;
  return to.type === 'time' ? `${quotedName} IS NOT NULL` : undefined;
}

/** The catalog has no exact copy of a default, so a scratch row is made to get it. */
async function exactDefault(database: Queryable, table: string, column: string): Promise<Value> {
  await database.query(
    `CREATE TEMPORARY TABLE bcdb_default SELECT ${column} FROM ${quoteName(table)} LIMIT 0`,
  );
  try {
    await database.query('INSERT INTO bcdb_default () VALUES ()');
    const [row] = await database.query(`SELECT ${column} AS value FROM bcdb_default`);
    return row?.value as Value;
  } finally {
    await database.query('DROP TEMPORARY TABLE bcdb_default');
  }
}

/** SHOW CREATE TABLE escapes a text default and turns its emoji into `?`, so it can't always be restated from there. */
async function keptDefault(
  database: Queryable,
  table: string,
  old: ColumnDefinition,
  type: string,
): Promise<string | undefined> {
  const [, shown, more] = old.clauses.find(({ kind }) => kind === 'DEFAULT')?.tokens ?? [];
  if (more || shown?.kind !== 'string') return undefined;
  if (/CHAR|TEXT|BINARY|BLOB/i.test(old.type) && /[?\\]|[^ -~]/.test(shown.text)) {
    return defaultSql(await exactDefault(database, table, old.quotedName), type);
  }
  return needsExpressionDefault(type) ? `(${shown.text})` : undefined;
}

/** Drops the clauses that belong to the old type. MariaDB's JSON is text with a check. */
function withoutTypeClauses(column: ColumnDefinition): ColumnDefinition {
  const wasJson = column.clauses.some(({ sql }) => sql.startsWith('CHECK (json_valid('));
  const unwanted = wasJson
    ? ['CHECK', 'CHARACTER', 'COLLATE']
    : /CHAR|TEXT/i.test(column.type)
      ? []
      : ['CHARACTER', 'COLLATE'];
  return { ...column, clauses: column.clauses.filter(({ kind }) => !unwanted.includes(kind)) };
}

/** MODIFY COLUMN forgets whatever it isn't told, so the whole column is restated from the catalog. */
export async function modifyColumn(
  database: Queryable,
  table: string,
  name: string,
  { nullable, defaultValue, retype }: Modification,
): Promise<string[]> {
  const old = (await readTable(database, quoteName(table))).columns.find((column) =>
    sameName(column.name, name),
  );
  if (!old) throw noSuchColumn(table, name);
  const lossy = retype && lossCondition(old, retype.column);
  if (lossy) {
    await refuseLossyChange(
      database,
      { kind: 'changeColumn', table, column: retype.column },
      `SELECT 1 FROM ${quoteName(table)} WHERE ${lossy} LIMIT 1`,
    );
  }
  const type = retype?.sql ?? old.type;
  const given =
    defaultValue === null || defaultValue === undefined ? defaultValue : defaultSql(defaultValue, type);
  const column = changedColumn(old, {
    type,
    nullable,
    defaultSql: given === undefined ? await keptDefault(database, table, old, type) : given,
  });
  return [
    `ALTER TABLE ${quoteName(table)} MODIFY COLUMN ${columnSql(retype ? withoutTypeClauses(column) : column)}`,
  ];
}
