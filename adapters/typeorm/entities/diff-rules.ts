import type { DataSource, QueryRunner, Table, TableColumn } from 'typeorm';
import type { Connection } from '../../../lib/databases/database.js';
import type { ConnectionSettings } from '../../../lib/databases/settings/connection-settings.js';

export interface Sql {
  query: string;
}

/** The protected methods of TypeORM's query runners that are used here. */
export interface Runner extends QueryRunner {
  executeQueries(up: Sql[], down: Sql[]): Promise<void>;
  escapePath(table: Table | string): string;
  buildCreateColumnSql(column: TableColumn, skipPrimary: boolean): string;
  buildEnumName(table: Table, column: TableColumn): string;
  createEnumTypeSql(table: Table, column: TableColumn): Sql;
  dropEnumTypeSql(table: Table, column: TableColumn): Sql;
}

export interface ColumnChange {
  runner: Runner;
  driver: DataSource['driver'];
  table: Table;
  from: TableColumn;
  to: TableColumn;
}

/** How one database changes a column's type in place. */
export interface Retyping {
  /** Whether it is needed although the type and the length stay. */
  isAlsoNeeded?(from: TableColumn, to: TableColumn): boolean;
  /** The column once it has its new type, and before TypeORM makes the other changes. */
  retyped(from: TableColumn, to: TableColumn): TableColumn;
  /** The statements of one direction. */
  statements(change: ColumnChange): string[];
  /** Runs just before TypeORM makes the other changes. */
  beforeOtherChanges?(change: ColumnChange): Promise<void>;
}

/** Where comparing entities with one database takes more than TypeORM does by itself. */
export interface DiffRules {
  /** Makes a connection that only reads see what a migration would. */
  setUp?(connection: Connection, settings: ConnectionSettings): Promise<void>;
  /** Whether the column's default is what this SQL would give it, where only the server can tell. */
  hasDefault?(runner: QueryRunner, table: Table, column: TableColumn, sql: string): Promise<boolean>;
  /** Without it, a change that TypeORM would make by dropping the column is refused. */
  retyping?: Retyping;
  /** TypeORM changes a column by rebuilding its table, which keeps the values. */
  rebuildsTables?: true;
  hasCreateIfNotExists?: true;
  /** What TypeORM puts before the names of the current schema's objects. */
  ownSchemaPrefix?(driver: DataSource['driver']): string;
  /** What a script with these statements must start with. */
  openingFor?(statements: string[]): string[];
}
