import type { ListedTable } from '../database.js';
import type { Queryable } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { historyColumns, listedTable } from '../sql/list-tables.js';
import { quoteName } from '../sql/values.js';

const listing = `SELECT nspname AS schema_name, relname AS table_name,
    (SELECT count(*) FROM pg_attribute WHERE attrelid = c.oid AND attname IN ${historyColumns}) AS marks,
    pg_get_userbyid(relowner) = current_user AS is_own, nspname = ANY (current_schemas(false)) AS is_on_path,
    current_schema() AS home, current_user AS role, (SELECT source FROM pg_settings WHERE name = 'search_path')
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p') AND nspname !~ '^(pg_|information_schema$)'`;

/**
 * Another schema is set apart when the entry names its own, unless it is on the entry's path and no third schema
 * shows that there are tenants. It is also when this role has a schema of its own, and the table is another role's.
 */
export async function listTables(
  reader: Queryable,
  { searchPath, schema }: ConnectionSettings,
): Promise<ListedTable[]> {
  const rows = await reader.query(listing);
  const { home = '', role, source } = rows[0] ?? {};
  const isNamed = schema !== undefined || source === 'client';
  const isPersonal = home === role || source === 'user' || source === 'database user';
  const tables = rows.map((row) => {
    const table = listedTable(row, quoteName);
    const isOnPath = searchPath?.some((each) => table.schema === (each === '$user' ? role : each));
    return { ...table, isOnPath: isOnPath ?? row.is_on_path === true, isOwn: row.is_own === true };
  });
  const hasTenants = tables.some(({ isHistory, isOnPath }) => isHistory && !isOnPath);
  return tables.map(({ isOwn, ...table }) => ({
    ...table,
    isSetApart: table.schema !== (schema ?? home) && (isNamed ? hasTenants : isPersonal && !isOwn),
  }));
}
