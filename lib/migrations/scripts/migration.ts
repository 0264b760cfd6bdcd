import type { ColumnType } from '../../databases/operations.js';
import type * as Api from './script-api.js';

// Registered symbols, because a script may extend the other build's copy of this class.
export const migrationBrand = Symbol.for('nestjs-bcdb.migration');
export const recorderKey = Symbol.for('nestjs-bcdb.recorder');
/** A script that relays another class's calls keeps here a stack trace that starts where the current one was made. */
export const callSiteKey = Symbol.for('nestjs-bcdb.callSite');

/** Receives a script's calls. Checking them is the recorder's job, which keeps this file light to load. */
type CallRecorder = (method: string, args: unknown[]) => unknown;

function call(script: Migration, method: string, ...args: unknown[]): unknown {
  const recorder = (script as { [recorderKey]?: CallRecorder })[recorderKey];
  if (!recorder)
    throw new Error(`${method}() works only inside up(), down() or change(), called by the runner.`);
  return recorder(method, args);
}

/** A class that extends `Migration`. */
export type MigrationClass = new () => Migration;

/**
 * A migration script. Define `up` and `down`, or `change` alone. Calls are recorded and run afterwards;
 * only `await this.query()` reaches the database at once.
 *
 * @example
 * export default class CreateMice extends Migration {
 *   change(): void {
 *     this.createTable('mice', (t) => {
 *       t.addColumn('name', 'string', { nullable: false, limit: 255 });
 *     });
 *   }
 * }
 */
export class Migration {
  /** @internal */
  static readonly [migrationBrand] = true;

  /** Set it to `false` to run each statement by itself, as a concurrent index needs. */
  declare transaction?: boolean;

  /** `background` runs the script once the app has started, and `after-deploy` once the old code is gone. */
  // A subclass's `phase = 'background'` has the type string.
  declare phase?: Api.Phase | (string & {});

  /** Applies the script. */
  up?(): void | Promise<void>;
  /** Reverts it. Throw `IrreversibleMigration` if that can't be done. */
  down?(): void | Promise<void>;
  /** Stands for both: `down` is derived from it. */
  change?(): void | Promise<void>;

  /** Creates a table, with an automatic `id` unless `t.includePrimaryKey = false`. */
  createTable(
    table: string,
    define?: (t: Api.TableDefinition) => void,
    options?: Api.CreateTableOptions,
  ): void {
    call(this, 'createTable', table, define, options);
  }

  /** Renames a table and its id sequence. */
  renameTable(table: string, to: string, options?: Api.TableOptions): void {
    call(this, 'renameTable', table, to, options);
  }

  /** Drops a table and its id sequence. */
  dropTable(table: string, options?: Api.TableOptions): void {
    call(this, 'dropTable', table, options);
  }

  /** Adds a column, and with `references` its foreign key. */
  addColumn(table: string, column: string, type: ColumnType, options?: Api.ColumnOptions): void {
    call(this, 'addColumn', table, column, type, options);
  }

  /** Drops a column, with the indexes and constraints on it. */
  dropColumn(table: string, column: string): void {
    call(this, 'dropColumn', table, column);
  }

  /** Another name for `dropColumn`. */
  removeColumn(table: string, column: string): void {
    this.dropColumn(table, column);
  }

  /** Renames a column. */
  renameColumn(table: string, column: string, to: string): void {
    call(this, 'renameColumn', table, column, to);
  }

  /** Changes a column's type in place. Its nullability and default stay, unless the options set them. */
  changeColumn(table: string, column: string, type: ColumnType, options?: Api.ChangeColumnOptions): void {
    call(this, 'changeColumn', table, column, type, options);
  }

  /** Sets a column's default; `null` removes it. */
  setDefaultValue(table: string, column: string, value: Api.ColumnValue): void {
    call(this, 'setDefaultValue', table, column, value);
  }

  /** Allows or forbids nulls in a column. */
  setNullable(table: string, column: string, nullable: boolean): void {
    call(this, 'setNullable', table, column, nullable);
  }

  /** Adds an index, named `idx_TABLE_COLUMNS` by default. */
  addIndex(table: string, columns: Api.Columns, options?: Api.IndexOptions): void {
    call(this, 'addIndex', table, columns, options);
  }

  /** Drops an index, by `{ name }` or by the columns that its default name came from. */
  dropIndex(table: string, index: Api.Columns | Api.Named, options?: Api.DropIndexOptions): void {
    call(this, 'dropIndex', table, index, options);
  }

  /** Adds a foreign key from `columns` to the table `references`, named `fk_TABLE_REFERENCES` by default. */
  addForeignKey(
    table: string,
    columns: Api.Columns,
    references: string,
    options?: Api.ForeignKeyOptions,
  ): void {
    call(this, 'addForeignKey', table, columns, references, options);
  }

  /** Drops a foreign key, by its columns or by `{ name }`. */
  dropForeignKey(table: string, key: Api.Columns | Api.Named): void {
    call(this, 'dropForeignKey', table, key);
  }

  /** Adds a unique constraint, named `uq_TABLE_COLUMNS` by default. */
  addUniqueConstraint(table: string, columns: Api.Columns, options?: Api.UniqueConstraintOptions): void {
    call(this, 'addUniqueConstraint', table, columns, options);
  }

  /** Drops a unique constraint, by `{ name }` or by the columns that its default name came from. */
  dropUniqueConstraint(table: string, constraint: Api.Columns | Api.Named): void {
    call(this, 'dropUniqueConstraint', table, constraint);
  }

  /** Adds a check constraint. `expression` is SQL. */
  addCheckConstraint(
    table: string,
    name: string,
    expression: string,
    options?: Api.CheckConstraintOptions,
  ): void {
    call(this, 'addCheckConstraint', table, name, expression, options);
  }

  /** Drops a check constraint. */
  dropCheckConstraint(table: string, name: string): void {
    call(this, 'dropCheckConstraint', table, name);
  }

  /** Checks the existing rows against a constraint that was added with `validate: false`. */
  validateConstraint(table: string, name: string): void {
    call(this, 'validateConstraint', table, name);
  }

  /** Inserts one row or many. */
  insert(table: string, rows: Api.RowValues | readonly Api.RowValues[], options?: Api.TableOptions): void {
    call(this, 'insert', table, rows, options);
  }

  /** Runs one or many SQL statements. */
  execute(sql: string): void {
    call(this, 'execute', sql);
  }

  /** Runs a SQL file. The path starts from the script's folder. */
  external(path: string): void {
    call(this, 'external', path);
  }

  /**
   * Runs what was recorded so far, then this one statement, and gives its rows. `?` marks a parameter.
   * If the statement fails, so does the script: the failure can't be caught.
   */
  query<Row = Record<string, unknown>>(sql: string, params?: readonly Api.Parameter[]): Promise<Row[]> {
    return call(this, 'query', sql, params) as Promise<Row[]>;
  }

  /**
   * Walks a table by its primary key. What `work` does for a batch commits together with the position, so it takes effect exactly once.
   *
   * @example
   * await this.inBatches('mice', { size: 5000 }, async ({ first, last }) => {
   *   await this.query('UPDATE mice SET slug = lower(name) WHERE id BETWEEN ? AND ?', [first, last]);
   * });
   */
  inBatches<Key extends Api.BatchKey = Api.BatchKey>(
    table: string,
    options: Api.BatchOptions,
    work: (range: Api.BatchRange<Key>) => unknown,
  ): Promise<void> {
    return call(this, 'inBatches', table, options, work) as Promise<void>;
  }

  /** Searches the database's name, ignoring case: `postgresql`, `mysql`, `sqlite`, `oracle` or `sqlserver`. */
  databaseMatches(pattern: string | RegExp): boolean {
    return call(this, 'databaseMatches', pattern) as boolean;
  }
}
