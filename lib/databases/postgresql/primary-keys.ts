import type { KeyKind, PrimaryKey } from '../primary-keys.js';
import type { Queryable } from '../queryable.js';
import { quoteName } from '../sql/values.js';
import { quoteText } from './syntax.js';

export async function read(reader: Queryable, table: string): Promise<PrimaryKey> {
  // A domain has the output function of its base type.
  const rows = await reader.query(
    `SELECT attname AS name, format_type(atttypid, atttypmod) AS type, reltuples AS estimate,
       CASE WHEN typoutput::text ~ '^int[248]out$' THEN 'integer' WHEN typoutput::text = 'uuid_out' THEN 'uuid'
         WHEN typoutput::text = 'byteaout' THEN 'bytes' WHEN typcategory = 'S' THEN 'text' END AS kind
     FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid JOIN pg_attribute ON attrelid = c.oid AND attnum = ANY (conkey)
     JOIN pg_type t ON t.oid = atttypid WHERE contype = 'p' AND conrelid = ${quoteText(table)}::regclass`,
  );
  return {
    columns: (rows as { name: string; type: string; kind: KeyKind | null }[]).map(({ name, type, kind }) => ({
      name,
      quoted: quoteName(name),
      type,
      kind: kind ?? undefined,
    })),
    estimatedRows: Number(rows[0]?.estimate),
  };
}

export const digitsOf = (sql: string): string => `${sql}::text`;
