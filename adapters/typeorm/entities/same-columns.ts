import type { EntityMetadata, QueryRunner, Table, TableColumn } from 'typeorm';
import { plainNumber } from '../../../lib/databases/sql/canonical.js';
import type { BorrowedDataSource } from '../borrowed/borrowed-data-source.js';
import type { DiffRules } from './diff-rules.js';

type EntityColumn = EntityMetadata['columns'][number];

/** A default without the differences that any database overlooks. */
function plainDefault(given: string | number | null | undefined, type: string): string {
  const text = String(given ?? 'NULL').replace(/^\((.*)\)$/s, '$1');
  const value = text.replace(/^'(.*)'$/s, '$1');
  if (/int|dec|numeric|float|double|real/.test(type)) return plainNumber(value) ?? text;
  if (/^(date|time)/.test(type) && value !== text)
    return value.replace(/(?<=:\d\d)\.0*$/, '').replace(/ 00:00(:00)?$/, '');
  return text.replace(/'[^']*'|[^']+/g, (part) => (part.startsWith("'") ? part : part.toUpperCase()));
}

/**
 * TypeORM compares an entity's spelling of a column with the server's, and so finds some changed for ever. This
 * makes it see no change where they mean the same.
 */
export function overlookSpellings({ dataSource, runner }: BorrowedDataSource, rules: DiffRules): void {
  const { driver } = dataSource;
  const hasSameDefault = new Set<EntityColumn>();

  async function reconcile(table: Table, column: TableColumn, wanted: EntityColumn): Promise<void> {
    // TypeORM reads an enum that has the usual name as one without a name.
    const usualName = `${wanted.entityMetadata.tableName}_${column.name.toLowerCase()}_enum`;
    if (column.enum && wanted.enumName === usualName) column.enumName ??= usualName;
    // MySQL no longer keeps a display width, which TypeORM 0.3 still compares.
    const { width } = wanted as { width?: number };
    if (width !== undefined) Object.assign(column, { width: (column as { width?: number }).width ?? width });
    const sql = driver.normalizeDefault(wanted);
    const isSame =
      column.isGenerated ||
      plainDefault(sql, column.type) !== plainDefault(column.default as string | undefined, column.type)
        ? sql !== undefined && (await rules.hasDefault?.(runner, table, column, sql))
        : true;
    if (!isSame || wanted.isGenerated) return;
    hasSameDefault.add(wanted);
    // It also takes a default that makes a UUID for a generated column.
    if (column.generationStrategy === 'uuid')
      Object.assign(column, { isGenerated: false, generationStrategy: undefined });
    column.default = sql;
  }

  const original = Object.getPrototypeOf(runner) as QueryRunner;
  runner.getTables = async (names) => {
    const tables = await original.getTables.call(runner, names);
    for (const entity of dataSource.entityMetadatas) {
      const pathOf = (each: Table | EntityMetadata): string => {
        const { database, schema, tableName } = driver.parseTableName(each);
        return driver.buildTableName(tableName, schema, database);
      };
      const table = tables.find((each) => pathOf(each) === pathOf(entity));
      for (const wanted of entity.columns) {
        const column = table?.findColumnByName(wanted.databaseName);
        if (table && column) await reconcile(table, column, wanted);
      }
    }
    return tables;
  };

  const findChanged = driver.findChangedColumns.bind(driver);
  const withoutDefault = <Column extends object>(column: Column): Column =>
    Object.create(column, { default: { value: undefined } }) as Column;
  driver.findChangedColumns = (columns, wanted) =>
    findChanged(columns, wanted).filter(
      (each) =>
        !hasSameDefault.has(each) ||
        findChanged(columns.map(withoutDefault), [withoutDefault(each)]).length > 0,
    );
}
