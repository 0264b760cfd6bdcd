import type { DataSource, QueryRunner, Table, TableColumn } from 'typeorm';
import type { DatabaseName } from '../../../lib/databases/settings/connection-settings.js';
import { ScriptError } from '../../../lib/support/errors.js';
import type { BorrowedDataSource } from '../borrowed/borrowed-data-source.js';

interface Sql {
  query: string;
}

/** The protected methods of TypeORM's query runners that are used here. */
interface Runner extends QueryRunner {
  executeQueries(up: Sql[], down: Sql[]): Promise<void>;
  escapePath(table: Table | string): string;
  buildCreateColumnSql(column: TableColumn, skipPrimary: boolean): string;
  buildEnumName(table: Table, column: TableColumn): string;
  createEnumTypeSql(table: Table, column: TableColumn): Sql;
  dropEnumTypeSql(table: Table, column: TableColumn): Sql;
}

interface Change {
  runner: Runner;
  driver: DataSource['driver'];
  table: Table;
  from: TableColumn;
  to: TableColumn;
}

/** Gives the statements of one direction. */
type Retype = (change: Change) => string[];

const isEnum = ({ type }: TableColumn): boolean => type === 'enum' || type === 'simple-enum';
const hasDefault = (column: TableColumn): boolean => column.default !== undefined && column.default !== null;

const retypes: Partial<Record<DatabaseName, Retype>> = {
  postgresql({ runner, driver, table, from, to }) {
    const [path, name] = [runner.escapePath(table), driver.escape(to.name)];
    const alter = `ALTER TABLE ${path} ALTER COLUMN ${name}`;
    const type = isEnum(to)
      ? runner.buildEnumName(table, to) + (to.isArray ? '[]' : '')
      : driver.createFullType(to);
    let value = name + (isEnum(from) || isEnum(to) ? `::text${from.isArray ? '[]' : ''}` : '');
    if (to.isArray && !from.isArray) value = `CASE WHEN ${name} IS NOT NULL THEN ARRAY[${value}] END`;
    // Only a lone element converts. The cast to a number is there to fail, as USING allows no other way.
    if (from.isArray && !to.isArray)
      value = `(CASE WHEN cardinality(${name}) > 1 THEN (cardinality(${name}) || ' values in one row')::int::text ELSE ${name}[1]::text END)`;
    // An explicit cast cuts text to length without a word, where an implicit one refuses.
    const cast = /^(character|text|bit)/.test(to.type) ? value : `${value}::${type}`;
    const sequence = `pg_get_serial_sequence('${path.replaceAll("'", "''")}', '${to.name.replaceAll("'", "''")}')`;
    const counts = [from, to].every(
      (each) => each.generationStrategy === 'increment' && /int/.test(each.type),
    );
    const swapsDefault = from.type !== to.type || from.isArray !== to.isArray;
    return [
      ...(isEnum(to) && !isEnum(from) ? [runner.createEnumTypeSql(table, to).query] : []),
      ...(swapsDefault && hasDefault(from) ? [`${alter} DROP DEFAULT`] : []),
      `${alter} TYPE ${type}${cast === name ? '' : ` USING ${cast}`}`,
      ...(swapsDefault && hasDefault(to) ? [`${alter} SET DEFAULT ${String(to.default)}`] : []),
      ...(counts ? [`DO $$ BEGIN EXECUTE format('ALTER SEQUENCE %s AS ${type}', ${sequence}); END $$`] : []),
      ...(isEnum(from) && !isEnum(to) ? [runner.dropEnumTypeSql(table, from).query] : []),
    ];
  },
  mysql: ({ runner, table, to }) => [
    `ALTER TABLE ${runner.escapePath(table)} MODIFY ${runner.buildCreateColumnSql(to, true)}`,
  ],
};

/** The column once it has its new type, and before TypeORM makes the other changes. */
function retyped(database: DatabaseName, from: TableColumn, to: TableColumn): TableColumn {
  const { type, length, precision, scale, isArray } = to;
  // MySQL restates the whole column, all but its keys.
  if (database === 'mysql')
    return Object.assign(to.clone(), { isPrimary: from.isPrimary, isUnique: from.isUnique });
  const shape = {
    type,
    length,
    precision,
    scale,
    isArray,
    spatialFeatureType: to.spatialFeatureType,
    srid: to.srid,
  };
  const values = isEnum(from) && isEnum(to) ? {} : { enum: to.enum, enumName: to.enumName };
  const swapsDefault = from.type !== type || from.isArray !== isArray;
  return Object.assign(from.clone(), shape, values, swapsDefault ? { default: to.default as unknown } : {});
}

/** An enum's values change by swapping its type, in one direction at least, and a default stands in the way. */
async function liftEnumDefault(
  runner: Runner,
  driver: Change['driver'],
  table: Table,
  from: TableColumn,
  to: TableColumn,
): Promise<void> {
  if (!isEnum(from) || !isEnum(to) || !hasDefault(from) || String(from.enum) === String(to.enum)) return;
  const alter = `ALTER TABLE ${runner.escapePath(table)} ALTER COLUMN ${driver.escape(from.name)}`;
  await runner.executeQueries(
    [{ query: `${alter} DROP DEFAULT` }],
    [{ query: `${alter} SET DEFAULT ${String(from.default)}` }],
  );
  from.default = undefined;
}

/**
 * TypeORM changes a column's type or length by dropping it. This makes its query runner convert it in place.
 * `notes` gets what the user should check.
 */
export function changeColumnsInPlace(
  database: DatabaseName,
  { dataSource: { driver }, runner: borrowed }: BorrowedDataSource,
  notes: string[],
): void {
  const runner = borrowed as Runner;
  const original = Object.getPrototypeOf(runner) as Runner;
  let changing: string | undefined;

  runner.dropColumn = (table, column) => {
    const name = `${(table as Table).name}.${(column as TableColumn).name}`;
    if (changing === name && !(column as TableColumn).generatedType) {
      throw new ScriptError(
        `TypeORM would change ${name} by dropping it. Write a script that changes it with this.changeColumn(), apply that, and generate again.`,
      );
    }
    return original.dropColumn.call(runner, table, column);
  };

  runner.changeColumn = async (given, old, to) => {
    const table = given as Table;
    const current = (): TableColumn => table.findColumnByName((old as TableColumn).name) as TableColumn;
    const [from, retype] = [current(), retypes[database]];
    const differs =
      from.type !== to.type ||
      from.length !== to.length ||
      from.isArray !== to.isArray ||
      (database === 'mysql' &&
        from.isGenerated !== to.isGenerated &&
        to.generationStrategy === 'increment') ||
      (database === 'mysql' && from.generationStrategy === 'increment' && !to.isGenerated);
    if (differs && retype && !from.generatedType && !to.generatedType) {
      // TypeORM adds back every foreign key that is missing at the end.
      await runner.dropForeignKeys(table, table.findColumnForeignKeys(from));
      const between = retyped(database, from, to);
      const sql = (first: TableColumn, second: TableColumn): Sql[] =>
        retype({ runner, driver, table, from: first, to: second }).map((query) => ({ query }));
      await runner.executeQueries(sql(from, between), sql(between, from).reverse());
      notes.push(
        `${table.name}.${to.name} is converted from ${driver.createFullType(from)} to ${driver.createFullType(to)}.`,
      );
      Object.assign(current(), between);
    }
    if (database === 'postgresql') await liftEnumDefault(runner, driver, table, current(), to);
    changing = `${table.name}.${from.name}`;
    await original.changeColumn.call(runner, table, current(), to);
    changing = undefined;
  };
}
