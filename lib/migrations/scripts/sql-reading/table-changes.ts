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

interface ChangeFields {
  createTable: { columns: ColumnFacts[]; ifAbsent?: boolean };
  createView: object;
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
  dropDefault: { column: string };
  setNullable: { column: string; nullable: boolean };
  /** `source` is the call or the statement that made it. */
  addIndex: { concurrently: boolean; source: Operation<'addIndex'> | string };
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
  dropConstraint: { name: string };
  /** Any other change that locks the table. */
  alterTable: object;
}

export type ChangeKind = keyof ChangeFields;

/** What a call or a piece of raw SQL does to one table. */
export type Change<Kind extends ChangeKind = ChangeKind> = {
  [Each in Kind]: { kind: Each; table: TableName } & ChangeFields[Each];
}[Kind];
