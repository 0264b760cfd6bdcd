import type { ListedTable } from '../database.js';
import type { Queryable } from '../queryable.js';
import { historyColumns, listedTable } from '../sql/list-tables.js';
import { quoteName } from './quote-name.js';

export async function listTables(reader: Queryable): Promise<ListedTable[]> {
  const rows = await reader.query(
    `SELECT table_schema AS schema_name, table_name AS table_name, SUM(column_name IN ${historyColumns}) AS marks
     FROM information_schema.columns WHERE table_schema = DATABASE() GROUP BY table_schema, table_name`,
  );
  return rows.map((row) => listedTable(row, quoteName));
}
