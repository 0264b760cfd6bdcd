import type { KeyKind, PrimaryKey } from '../primary-keys.js';
import type { Queryable } from '../queryable.js';
import { quoteName } from './quote-name.js';

const kinds: [KeyKind, RegExp][] = [
  ['integer', /^(tiny|small|medium|big)?int\b/],
  ['uuid', /^uuid/],
  ['text', /^(var)?char\b/],
  ['bytes', /^(var)?binary\b/],
];

export async function read(reader: Queryable, table: string): Promise<PrimaryKey> {
  const columns = (await reader.query(`SHOW COLUMNS FROM ${table}`)).filter(({ Key }) => Key === 'PRI');
  const index = (await reader.query(`SHOW INDEX FROM ${table}`)).find((row) => row.Key_name === 'PRIMARY');
  return {
    columns: columns.map((row) => {
      const [name, type] = [String(row.Field), String(row.Type)];
      return { name, quoted: quoteName(name), type, kind: kinds.find(([, names]) => names.test(type))?.[0] };
    }),
    estimatedRows: Number(index?.Cardinality ?? 0),
  };
}

export const digitsOf = (sql: string): string => `CAST(${sql} AS CHAR)`;
