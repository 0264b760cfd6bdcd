import type { ListedTable } from '../database.js';
import type { Row } from '../queryable.js';

/** Three columns that together mark a history table, as a SQL list. */
export const historyColumns = `('release_number', 'script_number', 'applied_order')`;

/** Reads a catalog's `schema_name`, `table_name` and `marks`, which counts the table's `historyColumns`. */
export function listedTable(row: Row, quote: (name: string) => string): ListedTable {
  const [schema, name] = [String(row.schema_name), String(row.table_name)];
  const sqlName = `${quote(schema)}.${quote(name)}`;
  return { schema, name, sqlName, isOnPath: true, isHistory: Number(row.marks) === 3, isSetApart: false };
}
