import type { ListedTable } from '../database.js';
import type { Queryable } from '../queryable.js';
import { historyColumns, listedTable } from '../sql/list-tables.js';
import { quoteName } from './text.js';

export async function listTables(reader: Queryable): Promise<ListedTable[]> {
  const rows = await reader.query(
    `SELECT owner AS schema_name, table_name, COUNT(CASE WHEN LOWER(column_name) IN ${historyColumns} THEN 1 END) AS marks
     FROM all_tab_columns WHERE owner = SYS_CONTEXT('USERENV', 'CURRENT_SCHEMA') GROUP BY owner, table_name`,
  );
  return rows.map((row) => listedTable(row, quoteName));
}
