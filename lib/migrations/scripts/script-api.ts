import type { ColumnType, IdType, ReferentialAction } from '../../databases/operations.js';

/** A value that is sent as data. A plain object or array is sent as JSON. */
export type Parameter = string | number | bigint | boolean | null | Date | Uint8Array | object;

/** Data, or a function that returns a SQL expression: `() => 'CURRENT_TIMESTAMP'`. */
export type ColumnValue = Parameter | (() => string);

/** One row, by column name. A column that is `undefined` gets its default. */
export type RowValues = Readonly<Record<string, ColumnValue | undefined>>;

/** One column's name, or several in order. */
export type Columns = string | readonly string[];

/** Picks an index or constraint by its name. */
export interface Named {
  name: string;
}

/** What a type and its values look like. */
interface ColumnShape {
  nullable?: boolean;
  /** The length of a `string`. */
  limit?: number;
  /** The digits of a `numeric` or `decimal`, and how many of them follow the point. */
  precision?: number;
  scale?: number;
  defaultValue?: ColumnValue;
}

interface ReferentialActions {
  onDelete?: ReferentialAction;
  onUpdate?: ReferentialAction;
}

/** Options of `addColumn`. */
export interface ColumnOptions extends ColumnShape, ReferentialActions {
  /** On several columns of a new table, it makes a composite key. */
  primaryKey?: boolean;
  /** The table whose `id` this column points to. */
  references?: string;
  /** The foreign key's name. */
  referenceName?: string;
}

/** Options of `changeColumn`. */
export interface ChangeColumnOptions extends ColumnShape {
  /** PostgreSQL only: the SQL expression that gives the new value. */
  using?: string;
}

/** Options of `createTable`. */
export interface CreateTableOptions {
  /** The type of the automatic key. Default: `integer`. */
  id?: IdType;
}

/** Options of `renameTable`, `dropTable` and `insert`. */
export interface TableOptions {
  /** `false` for a table with no automatic id, and so no sequence. */
  primaryKey?: boolean;
}

/** Options of `dropIndex`. */
export interface DropIndexOptions {
  name?: string;
  /** Without blocking writes. On PostgreSQL the script needs `transaction = false`. */
  concurrently?: boolean;
}

/** Options of `addIndex`. */
export interface IndexOptions extends DropIndexOptions {
  unique?: boolean;
  /** A SQL condition, for a partial index. */
  where?: string;
}

/** Options of `addCheckConstraint`. */
export interface CheckConstraintOptions {
  /** `false` leaves the existing rows unchecked until `validateConstraint`. */
  validate?: boolean;
}

/** Options of `addForeignKey`. */
export interface ForeignKeyOptions extends ReferentialActions, CheckConstraintOptions {
  name?: string;
  /** Default: `id`. */
  referencedColumns?: Columns;
}

/** Options of `addUniqueConstraint`. */
export interface UniqueConstraintOptions {
  name?: string;
  /** PostgreSQL only: a unique index, built concurrently beforehand, that becomes the constraint. */
  usingIndex?: string;
}

/** The `t` of `createTable`. */
export interface TableDefinition {
  /** Set it to `false` for a table with a key of its own, or none. */
  includePrimaryKey: boolean;
  /** Bering's way to set `includePrimaryKey`. */
  setIncludePrimaryKey(include: boolean): void;
  addColumn(name: string, type: ColumnType, options?: ColumnOptions): void;
  /** Adds `version`, an integer that starts at 0, for optimistic locking. */
  addVersionColumn(): void;
  /** Adds `created_at` and `updated_at`, which default to the current time. */
  timestamps(): void;
}

/** Options of `inBatches`. */
export interface BatchOptions {
  /** How many rows a batch covers. Default: 1000. */
  size?: number;
  /** How long to rest between two batches. Default: 0. */
  pauseMs?: number;
}

/** A primary key's value. An integer is a number, or a bigint where it is too large for one. */
export type BatchKey = string | number | bigint | Uint8Array;

/** The primary keys of a batch's first and last row. */
export interface BatchRange<Key = BatchKey> {
  first: Key;
  last: Key;
}

/** When a script runs, if not before its replica starts: while the app serves, or once the old code is gone. */
export type Phase = 'background' | 'after-deploy';
