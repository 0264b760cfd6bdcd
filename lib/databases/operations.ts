// What a script records. Checksums are digests of this data, so a field keeps its name and meaning
// for good, and a new field must be absent from operations that don't use it.

export const portableTypes = [
  'string',
  'text',
  'integer',
  'bigint',
  'float',
  'double',
  'numeric',
  'decimal',
  'boolean',
  'date',
  'time',
  'timestamp',
  'timestamptz',
  'uuid',
  'json',
  'binary',
] as const;

export type PortableType = (typeof portableTypes)[number];

/** A portable type, or `{ native: 'tsvector' }` for one that is sent to the database as written. */
export type ColumnType = PortableType | { native: string };

export const referentialActions = ['cascade', 'restrict', 'set null', 'set default', 'no action'] as const;

/** What happens to child rows when their parent is deleted or its key changes. */
export type ReferentialAction = (typeof referentialActions)[number];

export type IdType = 'integer' | 'bigint' | 'uuid';

export type Scalar = string | number | bigint | boolean | null | Date | Uint8Array;
export type Value = Scalar | { json: string } | { sql: string };

/** What a column or parameter holds, as far as that decides how a value must be written for it. */
export type ColumnKind = 'array' | 'json' | 'text' | 'other';

/**
 * What to send in place of a value, by the kind of column that it goes to; `unknown` is for one that can't be
 * told. `null` means that the right form can't be known. Forms are no part of a checksum.
 */
export type Forms = Partial<Record<ColumnKind | 'unknown', string | Uint8Array | null>>;

export type InsertedRow = Record<string, Value>;

export interface Column {
  name: string;
  type: ColumnType;
  nullable?: boolean;
  limit?: number;
  precision?: number;
  scale?: number;
  defaultValue?: Value;
  primaryKey?: boolean;
}

/** Without a `name`, the dialect derives one. */
export interface ForeignKey {
  name?: string;
  columns: string[];
  references: string;
  referencedColumns: string[];
  onDelete?: ReferentialAction;
  onUpdate?: ReferentialAction;
}

/** An index or constraint, by its name or else by its columns. At least one is set. */
export interface KeyReference {
  name?: string;
  columns?: string[];
}

export interface Origin {
  file: string;
  line: number;
}

interface OnTable {
  table: string;
}

interface OperationFields {
  /** `id` is the type of the automatic key, and absent without one. */
  createTable: OnTable & { id?: IdType; columns: Column[]; foreignKeys: ForeignKey[] };
  /** `primaryKey: false` says that the table has no automatic id, and so no sequence. */
  renameTable: OnTable & { to: string; primaryKey?: false };
  dropTable: OnTable & { primaryKey?: false };
  /** The column's foreign key, if any, follows as an `addForeignKey`. */
  addColumn: OnTable & { column: Column };
  /** Takes the column's default, indexes and constraints with it. */
  dropColumn: OnTable & { column: string };
  renameColumn: OnTable & { column: string; to: string };
  /** Keeps the nullability and default unless `column` sets them. */
  changeColumn: OnTable & { column: Column; using?: string };
  setDefaultValue: OnTable & { column: string; value: Value };
  setNullable: OnTable & { column: string; nullable: boolean };
  addIndex: OnTable & {
    columns: string[];
    name?: string;
    unique?: true;
    where?: string;
    concurrently?: true;
  };
  dropIndex: OnTable & KeyReference & { concurrently?: true };
  addForeignKey: OnTable & { foreignKey: ForeignKey; validate?: false };
  dropForeignKey: OnTable & KeyReference;
  addUniqueConstraint: OnTable & { columns: string[]; name?: string; usingIndex?: string };
  dropUniqueConstraint: OnTable & KeyReference;
  addCheckConstraint: OnTable & { name: string; expression: string; validate?: false };
  dropCheckConstraint: OnTable & { name: string };
  validateConstraint: OnTable & { name: string };
  /** Rows may differ in their columns. `forms` has those rows in which some value has forms, by column. */
  insert: OnTable & { rows: InsertedRow[]; primaryKey?: false; forms?: Map<InsertedRow, Map<string, Forms>> };
  /** One or many statements. With `file`, `sql` is that file's whole text. */
  execute: { sql: string; file?: string };
}

export type OperationKind = keyof OperationFields;

/** `origin` is the call's place in its script; it is recorded on request only. `folds`: its script has names folded. */
export type Operation<Kind extends OperationKind = OperationKind> = {
  [Each in Kind]: { kind: Each; origin?: Origin; folds?: true } & OperationFields[Each];
}[Kind];
