import type { Statement } from '../dialect.js';
import type {
  Column,
  ColumnKind,
  IdType,
  InsertedRow,
  Operation,
  PortableType,
  Value,
} from '../operations.js';
import type { Queryable } from '../queryable.js';
import { inForm } from '../values/forms.js';
import type { Compiled, Compilers } from './base-dialect.js';
import { insertBatches } from './insert-batches.js';
import { KeyDialect } from './key-dialect.js';

export type { Capabilities, StoredForeignKey } from './key-dialect.js';

/** Tables, columns and rows, in the SQL that most databases share. A dialect overrides what its database spells otherwise. */
export abstract class StandardDialect extends KeyDialect implements Compilers {
  protected abstract portableType(type: PortableType, column: Column): string;
  /** The definition of the automatic `id`, after its name and without PRIMARY KEY. */
  protected abstract idDefinition(type: IdType): string;

  abstract changeColumn(operation: Operation<'changeColumn'>): Compiled;
  abstract setNullable(operation: Operation<'setNullable'>): Compiled;
  abstract setDefaultValue(operation: Operation<'setDefaultValue'>): Compiled;

  protected typeOf(column: Column): string {
    return typeof column.type === 'string' ? this.portableType(column.type, column) : column.type.native;
  }

  /** What follows DEFAULT. `type` is the column's SQL type, where that is known. */
  protected abstract defaultOf(value: Value, type?: string): string;

  protected columnDefinition(column: Column): string {
    const type = this.typeOf(column);
    const value = column.defaultValue ?? null;
    const fallback = value === null ? '' : ` DEFAULT ${this.defaultOf(value, type)}`;
    const required = column.nullable === false || column.primaryKey ? ' NOT NULL' : '';
    return `${this.quote(column.name)} ${type}${fallback}${required}`;
  }

  protected idClauses(type: IdType): { column: string; keyColumns: string[] } {
    return { column: `${this.quote('id')} ${this.idDefinition(type)}`, keyColumns: ['id'] };
  }

  createTable(operation: Operation<'createTable'>): Compiled {
    return this.tableSql(operation);
  }

  protected tableSql(
    { table, id, columns, foreignKeys }: Operation<'createTable'>,
    constraints: string[] = [],
  ): string {
    const automatic = id && this.idClauses(id);
    const keyColumns =
      automatic?.keyColumns ?? columns.filter((each) => each.primaryKey).map(({ name }) => name);
    const lines = columns.map((column) => this.columnDefinition(column));
    if (automatic) lines.unshift(automatic.column);
    if (keyColumns.length > 0) lines.push(`PRIMARY KEY (${this.quoteAll(keyColumns)})`);
    const taken = foreignKeys.flatMap(({ name }) => name ?? []);
    for (const key of foreignKeys) {
      const name = this.foreignKeyName(table, key, taken);
      taken.push(name);
      lines.push(this.foreignKeyDefinition(name, key));
    }
    return `CREATE TABLE ${this.quote(table)} (\n  ${[...lines, ...constraints].join(',\n  ')}\n)`;
  }

  renameTable({ table, to }: Operation<'renameTable'>): Compiled {
    return this.alter(table, `RENAME TO ${this.quote(to)}`);
  }

  dropTable({ table }: Operation<'dropTable'>): Compiled {
    return `DROP TABLE ${this.quote(table)}`;
  }

  addColumn({ table, column }: Operation<'addColumn'>): Compiled {
    return this.alter(
      table,
      `ADD COLUMN ${this.columnDefinition(column)}${column.primaryKey ? ' PRIMARY KEY' : ''}`,
    );
  }

  dropColumn({ table, column }: Operation<'dropColumn'>): Compiled {
    return this.alter(table, `DROP COLUMN ${this.quote(column)}`);
  }

  renameColumn({ table, column, to }: Operation<'renameColumn'>): Compiled {
    return this.alter(table, `RENAME COLUMN ${this.quote(column)} TO ${this.quote(to)}`);
  }

  /** What follows the table's name in an insert that sets no column. */
  protected readonly emptyRow: string = 'DEFAULT VALUES';

  protected insertedValue(value: Value): string {
    return this.literal(value);
  }

  /** By stored name. A database without it takes every value in its usual form. */
  protected columnKinds?(database: Queryable, table: string): Promise<Map<string, ColumnKind>>;

  insert({ table, rows, forms }: Operation<'insert'>): Compiled {
    const render = (value: Value): string => this.insertedValue(value);
    const sqlOf = (columns: string[], tuples: string[]): string =>
      `INSERT INTO ${this.quote(table)} ${columns.length === 0 ? this.emptyRow : `(${this.quoteAll(columns)}) VALUES ${tuples.join(', ')}`}`;
    let start = 0;
    return insertBatches(rows, render).map(({ columns, tuples }): Statement => {
      const batch = rows.slice(start, (start += tuples.length));
      const statement: Statement = { sql: sqlOf(columns, tuples), role: 'data' };
      if (!this.columnKinds || !batch.some((row) => forms?.has(row))) return statement;
      const expand = async (database: Queryable): Promise<string[]> => {
        const kinds = await this.columnKinds?.(database, table);
        const kindOf = (column: string): ColumnKind | undefined =>
          kinds?.get(this.stored(column)) ?? kinds?.get(column.toLowerCase());
        const tupleOf = (row: InsertedRow): string[] =>
          Object.entries(row).map(([column, value]) =>
            render(inForm(value, forms?.get(row)?.get(column), kindOf(column), `The value of "${column}"`)),
          );
        return [
          sqlOf(
            columns,
            batch.map((row) => `(${tupleOf(row).join(', ')})`),
          ),
        ];
      };
      return { ...statement, expand };
    });
  }
}
