import type { Column, PortableType } from '../operations.js';
import { type LiteralStyle, numericSize, quoteString, stringLength } from '../sql/values.js';
import { zonelessText } from '../values/dates.js';

// A type named JSON or UUID would turn text that looks like a number into one.
const renamedTypes: Partial<Record<PortableType, string>> = {
  float: 'REAL',
  timestamp: 'DATETIME',
  timestamptz: 'DATETIME',
  uuid: 'VARCHAR(36)',
  json: 'TEXT',
  binary: 'BLOB',
};

export const randomUuid =
  "lower(hex(randomblob(4)) || '-' || hex(randomblob(2)) || '-4' || substr(hex(randomblob(2)), 2) || '-' || " +
  "substr('89ab', 1 + (random() & 3), 1) || substr(hex(randomblob(2)), 2) || '-' || hex(randomblob(6)))";

export function sqlType(type: PortableType, column: Column): string {
  if (type === 'numeric' || type === 'decimal') return `DECIMAL${numericSize(column)}`;
  if (type !== 'string') return renamedTypes[type] ?? type.toUpperCase();
  const length = stringLength(column);
  return length === undefined ? 'TEXT' : `VARCHAR(${length})`;
}

export const literals: LiteralStyle = {
  string: (text) =>
    text.includes('\0') ? `(CAST(X'${Buffer.from(text).toString('hex')}' AS TEXT))` : quoteString(text),
  boolean: (flag) => String(Number(flag)),
  date: (date) => quoteString(zonelessText(date)),
  binary: (hex) => `X'${hex}'`,
  nonFinite: (value) => (value > 0 ? '9e999' : '-9e999'),
};
