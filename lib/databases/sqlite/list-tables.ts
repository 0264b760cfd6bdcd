import type { ListedTable } from '../database.js';
import type { Queryable } from '../queryable.js';
import { historyColumns, listedTable } from '../sql/list-tables.js';
import { quoteName } from '../sql/values.js';

export async function listTables(reader: Queryable): Promise<ListedTable[]> {
  const rows = await reader.query(
    `SELECT 'main' AS schema_name, name AS table_name, CASE WHEN sql LIKE 'CREATE TABLE%applied_order%'
       THEN (SELECT count(*) FROM pragma_table_info(m.name) WHERE name IN ${historyColumns}) END AS marks
     FROM sqlite_master m WHERE type = 'table' AND name NOT LIKE 'sqlite!_%' ESCAPE '!'`,
  );
  return rows.map((row) => listedTable(row, quoteName));
}
