import type { ListedTable } from '../database.js';
import type { Queryable } from '../queryable.js';
import { historyColumns, listedTable } from '../sql/list-tables.js';
import { bracket } from './text.js';

/** A user's default schema is its own choice, so the others are set apart. A bare name falls back to `dbo`. */
export async function listTables(reader: Queryable): Promise<ListedTable[]> {
  const rows = await reader.query(
    `SELECT SCHEMA_NAME(t.schema_id) AS schema_name, t.name AS table_name, SCHEMA_NAME() AS home,
       (SELECT COUNT(*) FROM sys.columns c WHERE c.object_id = t.object_id AND c.name IN ${historyColumns}) AS marks
     FROM sys.tables t WHERE t.is_ms_shipped = 0`,
  );
  return rows.map((row) => ({
    ...listedTable(row, bracket),
    isOnPath: row.schema_name === row.home || row.schema_name === 'dbo',
    isSetApart: row.schema_name !== row.home,
  }));
}
