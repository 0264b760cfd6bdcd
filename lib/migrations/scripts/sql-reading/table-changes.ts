import type { Operation } from '../../../databases/operations.js';

export interface TableName {
  name: string;
  /** Only raw SQL can give one. */
  schema?: string;
}

export interface ColumnFacts {
  name: string;
  /** In the database's SQL. */
  type: string;
  notNull: boolean;
  primaryKey?: boolean;
  defaultSql?: string;
  /** The database gives each row its value: an identity, or a generated column. */
  computed?: 'stored' | 'virtual';
}

export type ConstraintKind = 'foreign key' | 'check' | 'unique constraint' | 'primary key';

interface DatabaseObject {
  noun: string;
  /** How many arguments a routine is listed with. */
  arity?: number;
}

interface ChangeFields {
  createTable: { columns: ColumnFacts[]; ifAbsent?: boolean };
  /** In these three, `table` is the object's own name. `noun` is its kind, such as `materialized view`. */
  createObject: DatabaseObject & { on?: TableName };
  /** With `part`, only that goes, such as `the attribute "a"`. */
  dropObject: DatabaseObject & { part?: string; sql: string };
  /** Without `to`, it moves to another schema. */
  renameObject: DatabaseObject & { part?: string; to?: string; sql: string };
  dropTable: object;
  /** Here `table` is the schema or database. */
  dropSchema: { sql: string };
  renameTable: { to: string };
  /** TRUNCATE, or DELETE with no condition. */
  emptyTable: { sql: string };
  /** UPDATE, DELETE, MERGE or INSERT from a query. */
  writeRows: { sql: string };
  addColumn: { column: ColumnFacts; ifAbsent?: boolean };
  dropColumn: { column: string };
  renameColumn: { column: string; to: string };
  changeType: { column: string; type: string; using?: string };
  setDefault: { column: string; defaultSql: string };
  dropDefault: { column: string };
  /** It stops giving the column its values, or starts to refuse the app's. `sql` is the whole statement. */
  changeGeneration: { column: string; refusesValues: boolean; sql: string };
  setNullable: { column: string; nullable: boolean };
  /** `source` is the call or the statement that made it. */
  addIndex: { concurrently: boolean; source: Operation<'addIndex'> | string };
  /** Raw SQL doesn't name the index's table, so there `table` is the index. */
  dropIndex: { concurrently: boolean; source: Operation<'dropIndex'> | string };
  /** Other work that keeps everyone out. `doing` starts a sentence that the name ends. `online` is SQL that doesn't. */
  block: { doing: string; sql: string; online?: string };
  /** `scans` is whether the rows are read at once. From raw SQL, `source` is what follows the name. */
  addConstraint: {
    constraint: ConstraintKind;
    name?: string;
    columns: string[];
    scans: boolean;
    /** The column, if it is a check of nothing but `column IS NOT NULL`. */
    provesNotNull?: string;
    source?: Operation<'addForeignKey' | 'addCheckConstraint'> | string;
  };
  validateConstraint: { name: string };
  /** Only a call tells the kind. */
  dropConstraint: {
    name: string;
    constraint?: ConstraintKind;
    source: Operation<'dropUniqueConstraint'> | string;
  };
  /** Any other change that locks the table. */
  alterTable: object;
}

export type ChangeKind = keyof ChangeFields;

/** What a call or a piece of raw SQL does to one table. With CASCADE, `cascades` is its statement without that. */
export type Change<Kind extends ChangeKind = ChangeKind> = {
  [Each in Kind]: { kind: Each; table: TableName; cascades?: string } & ChangeFields[Each];
}[Kind];
