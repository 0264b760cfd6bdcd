import type { Queryable } from './queryable.js';

/** `any` is for a database whose values carry their own types. */
export type KeyKind = 'integer' | 'uuid' | 'text' | 'bytes' | 'any';

export interface PrimaryKey {
  /** A column of a type that can't be walked has no kind. */
  columns: { name: string; quoted: string; type: string; kind?: KeyKind; mayBeNull?: boolean }[];
  /** What the server's statistics say. */
  estimatedRows?: number;
}

/** What `inBatches` needs of a database. */
export interface PrimaryKeys {
  /** The table's name comes quoted. One that is missing fails as a query on it would. */
  read(reader: Queryable, table: string): Promise<PrimaryKey>;
  /** SQL for an integer's digits, where the driver might round it. */
  digitsOf(sql: string): string;
}
