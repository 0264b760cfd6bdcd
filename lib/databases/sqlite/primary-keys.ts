import type { PrimaryKey } from '../primary-keys.js';
import type { Queryable } from '../queryable.js';
import { quoteName } from '../sql/values.js';

export async function read(reader: Queryable, table: string): Promise<PrimaryKey> {
  // The pragma says nothing of a table that is missing.
  await reader.query(`SELECT 1 FROM ${table} LIMIT 0`);
  const rows = (await reader.query(`PRAGMA table_info(${table})`)).filter(({ pk }) => pk !== 0);
  return {
    columns: rows.map((row) => {
      const name = String(row.name);
      return {
        name,
        quoted: quoteName(name),
        type: String(row.type),
        kind: 'any',
        mayBeNull: row.notnull === 0,
      };
    }),
  };
}

export const digitsOf = (sql: string): string => sql;
