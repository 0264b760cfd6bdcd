import type { Column } from '../operations.js';
import type { Queryable } from '../queryable.js';
import { decimalPlaces } from '../sql/values.js';

/** What a change of type must know of the column as it is. */
export interface StoredColumn {
  type: string;
  /** The SQL of its default. */
  fallback: string | null;
  sequence: string | null;
}

export const isText = (type: string): boolean => /^(TEXT|(VAR)?(CHAR|BIT)|BPCHAR)/i.test(type);

export async function readColumn(
  database: Queryable,
  quotedTable: string,
  name: string,
): Promise<StoredColumn | undefined> {
  const [row] = await database.query(
    `SELECT atttypid::regtype::text AS type, pg_get_expr(adbin, adrelid) AS fallback,
       pg_get_serial_sequence(attrelid::regclass::text, attname) AS sequence
     FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum AND attgenerated = ''
     WHERE attrelid = $1::regclass AND attname = $2 AND NOT attisdropped`,
    [quotedTable, name],
  );
  return row as StoredColumn | undefined;
}

/** A condition for the rows that the new type would round or cut. */
export function lossCondition(
  name: string,
  { type: from }: StoredColumn,
  to: Column,
  type: string,
): string | undefined {
  const changesOnTheWay = (through: string): string => `${name}::${type}::${through} <> ${name}::${through}`;
  if (decimalPlaces(to) !== undefined) {
    if (isText(from)) return changesOnTheWay('numeric');
    return /^(numeric|real|double)/.test(from) ? changesOnTheWay(from) : undefined;
  }
  if (!from.startsWith('timestamp')) return undefined;
  if (to.type === 'date') return changesOnTheWay(from);
  return to.type === 'time' ? `${name} IS NOT NULL` : undefined;
}

/** An old default for the new type. A constant stays as it was written, so that the catalog shows no cast. */
export function defaultAs(fallback: string, type: string): string {
  const constant = /^('(?:[^']|'')*')::[\w ]+$/.exec(fallback)?.[1];
  const fits =
    isText(type) || fallback.startsWith('nextval(') || (/^-?[\d.]+$/.test(fallback) && type !== 'BOOLEAN');
  return constant ?? (fits ? fallback : `(${fallback})::${type}`);
}
