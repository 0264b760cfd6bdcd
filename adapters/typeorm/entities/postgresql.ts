import type { QueryRunner, Table, TableColumn } from 'typeorm';
import type { Connection } from '../../../lib/databases/database.js';
import { sessionVariables } from '../../../lib/databases/postgresql/driver-config.js';
import type { ConnectionSettings } from '../../../lib/databases/settings/connection-settings.js';
import { unlessRefused } from '../../../lib/databases/sql-failure.js';
import { quoteName } from '../../../lib/databases/sql/values.js';
import type { ColumnChange, DiffRules } from './diff-rules.js';

const isEnum = ({ type }: TableColumn): boolean => type === 'enum' || type === 'simple-enum';
const hasDefault = (column: TableColumn): boolean => column.default !== undefined && column.default !== null;

function statements({ runner, driver, table, from, to }: ColumnChange): string[] {
  const [path, name] = [runner.escapePath(table), driver.escape(to.name)];
  const alter = `ALTER TABLE ${path} ALTER COLUMN ${name}`;
  const type = isEnum(to)
    ? runner.buildEnumName(table, to) + (to.isArray ? '[]' : '')
    : driver.createFullType(to);
  let value = name + (isEnum(from) || isEnum(to) ? `::text${from.isArray ? '[]' : ''}` : '');
  if (to.isArray && !from.isArray) value = `CASE WHEN ${name} IS NOT NULL THEN ARRAY[${value}] END`;
  // Only an array of one element converts. USING can't raise an error, so a longer one fails a cast of the message.
  if (from.isArray && !to.isArray)
    value = `(CASE WHEN cardinality(${name}) > 1 THEN (cardinality(${name}) || ' values in one row')::int::text ELSE ${name}[1]::text END)`;
  // An explicit cast cuts text to length without a word, where an implicit one refuses.
  const cast = /^(character|text|bit)/.test(to.type) ? value : `${value}::${type}`;
  const sequence = `pg_get_serial_sequence('${path.replaceAll("'", "''")}', '${to.name.replaceAll("'", "''")}')`;
  const counts = [from, to].every((each) => each.generationStrategy === 'increment' && /int/.test(each.type));
  const swapsDefault = from.type !== to.type || from.isArray !== to.isArray;
  return [
    ...(isEnum(to) && !isEnum(from) ? [runner.createEnumTypeSql(table, to).query] : []),
    ...(swapsDefault && hasDefault(from) ? [`${alter} DROP DEFAULT`] : []),
    `${alter} TYPE ${type}${to.collation ? ` COLLATE ${driver.escape(to.collation)}` : ''}${cast === name ? '' : ` USING ${cast}`}`,
    ...(swapsDefault && hasDefault(to) ? [`${alter} SET DEFAULT ${String(to.default)}`] : []),
    ...(counts ? [`DO $$ BEGIN EXECUTE format('ALTER SEQUENCE %s AS ${type}', ${sequence}); END $$`] : []),
    ...(isEnum(from) && !isEnum(to) ? [runner.dropEnumTypeSql(table, from).query] : []),
  ];
}

function retyped(from: TableColumn, to: TableColumn): TableColumn {
  const { type, length, precision, scale, isArray } = to;
  const shape = {
    type,
    length,
    precision,
    scale,
    isArray,
    spatialFeatureType: to.spatialFeatureType,
    srid: to.srid,
    collation: to.collation,
  };
  const values = isEnum(from) && isEnum(to) ? {} : { enum: to.enum, enumName: to.enumName };
  const swapsDefault = from.type !== type || from.isArray !== isArray;
  return Object.assign(from.clone(), shape, values, swapsDefault ? { default: to.default as unknown } : {});
}

/** An enum's values change by swapping its type, in one direction at least, and a default stands in the way. */
async function liftEnumDefault({ runner, driver, table, from, to }: ColumnChange): Promise<void> {
  if (!isEnum(from) || !isEnum(to) || !hasDefault(from) || String(from.enum) === String(to.enum)) return;
  const alter = `ALTER TABLE ${runner.escapePath(table)} ALTER COLUMN ${driver.escape(from.name)}`;
  await runner.executeQueries(
    [{ query: `${alter} DROP DEFAULT` }],
    [{ query: `${alter} SET DEFAULT ${String(from.default)}` }],
  );
  from.default = undefined;
}

/** A connection that only reads has no search path. It is set for a transaction, so that no pooler passes it on. */
async function useSearchPath(connection: Connection, settings: ConnectionSettings): Promise<void> {
  await connection.query('BEGIN READ ONLY');
  for (const variable of sessionVariables(settings))
    await connection.query('SELECT set_config($1, $2, true)', variable);
}

/** A plan shows each expression as the server understands it, and runs neither. */
async function hasDefaultOf(
  runner: QueryRunner,
  table: Table,
  { name }: TableColumn,
  sql: string,
): Promise<boolean> {
  // A cast to a bounded string would cut a longer default to the stored one.
  const [stored] = (await runner.query(
    `SELECT pg_get_expr(adbin, adrelid) AS sql, format_type(atttypid, CASE WHEN typcategory = 'S' THEN -1 ELSE atttypmod END) AS type
     FROM pg_attribute JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum JOIN pg_type t ON t.oid = atttypid
     WHERE attrelid = to_regclass($1) AND attname = $2`,
    [table.name.split('.').map(quoteName).join('.'), name],
  )) as { sql: string; type: string }[];
  if (!stored) return false;
  const planOf = async (expression: string): Promise<string> =>
    JSON.stringify(await runner.query(`EXPLAIN (VERBOSE, COSTS OFF) SELECT (${expression})::${stored.type}`));
  await runner.query('SAVEPOINT comparing');
  // The new default may need what the script has yet to add.
  const wanted = await unlessRefused(planOf(sql));
  await runner.query('ROLLBACK TO comparing');
  return wanted === (await planOf(stored.sql));
}

export const postgresql: DiffRules = {
  hasDefault: hasDefaultOf,
  setUp: useSearchPath,
  // TypeORM would change a collation without the type's length.
  retyping: {
    isAlsoNeeded: (from, to) => from.collation !== to.collation,
    retyped,
    statements,
    beforeOtherChanges: liftEnumDefault,
  },
  hasCreateIfNotExists: true,
  ownSchemaPrefix: (driver) => `"${(driver as { searchSchema?: string }).searchSchema ?? ''}".`,
};
