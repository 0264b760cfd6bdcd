import type { Statement } from '../dialect.js';
import type { Column, ForeignKey, IdType, Operation, PortableType, Value } from '../operations.js';
import type { Queryable } from '../queryable.js';
import type { Compiled } from '../sql/base-dialect.js';
import { opening } from '../sql/lexer.js';
import { refuseLossyChange } from '../sql/lossy-change.js';
import type { SplitStatement } from '../sql/split.js';
import { type Capabilities, StandardDialect, type StoredForeignKey } from '../sql/standard-dialect.js';
import { hasConstraint, isReferenced, readColumn, readForeignKeys, type StoredColumn } from './catalog.js';
import { firstCharacters, IdSequence } from './id-sequence.js';
import { insertStatements } from './insert.js';
import { splitOracleSql } from './split.js';
import { isPlainDml, opensPlSql, oracleSyntax } from './syntax.js';
import { dateLiteral, oracleLiterals, quoteName, storedName, upperCase } from './text.js';
import { holdsDates, oracleIdType, oracleType } from './types.js';

export class OracleDialect extends StandardDialect {
  readonly syntax = oracleSyntax;
  protected readonly label = 'Oracle';
  protected readonly literals = oracleLiterals;
  protected readonly capabilities: Capabilities = {
    maxNameBytes: 128,
    partialIndexes: false,
    concurrentIndexes: true,
    lateValidation: true,
    constraintFromIndex: false,
  };

  protected override stored(name: string): string {
    return this.options.identifiers === 'fold' ? upperCase(name) : storedName(name);
  }

  protected override quoteStored(name: string): string {
    return quoteName(name);
  }

  protected placeholder(position: number): string {
    return `:${position}`;
  }

  split(sql: string): Iterable<SplitStatement> {
    return splitOracleSql(sql);
  }

  override print(sql: string): string {
    return opensPlSql.test(opening(sql, this.syntax)) ? `${sql}\n/` : `${sql};`;
  }

  protected override describe(sql: string, words: string): Statement {
    if (words.startsWith('ALTER SESSION ')) return { sql, role: 'session' };
    if (isPlainDml(sql)) return { sql, role: 'data' };
    return opensPlSql.test(words) ? { sql, role: 'schema' } : super.describe(sql, words);
  }

  protected portableType(type: PortableType, column: Column): string {
    return oracleType(type, column);
  }

  protected idDefinition(type: IdType): string {
    return oracleIdType(type);
  }

  /** Text would be converted at each insert, by the date format of whichever session inserts. */
  protected defaultOf(value: Value, type?: string): string {
    return (
      (typeof value === 'string' && holdsDates(type) ? dateLiteral(value) : undefined) ?? this.literal(value)
    );
  }

  protected foreignKeysOf(database: Queryable, table: string): Promise<StoredForeignKey[]> {
    return readForeignKeys(database, this.stored(table));
  }

  protected override plainForeignKeyName(table: string, key: ForeignKey): string {
    return this.derivedName('fk', firstCharacters(table, 13), firstCharacters(key.references, 13));
  }

  /** Refusing is what Oracle does when nothing is said, and it has no word for it. */
  protected override referentialActions({
    onDelete = 'no action',
    onUpdate = 'no action',
  }: ForeignKey): string {
    const refuses = (action: string): boolean => action === 'restrict' || action === 'no action';
    if (!refuses(onUpdate)) throw this.unsupported(`onUpdate: '${onUpdate}'`);
    if (onDelete === 'set default') throw this.unsupported("onDelete: 'set default'");
    return refuses(onDelete) ? '' : ` ON DELETE ${onDelete.toUpperCase()}`;
  }

  /** Constraint names are shared by the whole schema, and Bering's short ones can meet another table's. */
  private async freelyNamed(database: Queryable, table: string, key: ForeignKey): Promise<ForeignKey> {
    const plain = this.plainForeignKeyName(table, key);
    if (key.name !== undefined || !(await hasConstraint(database, plain))) return key;
    return { ...key, name: this.foreignKeyName(table, key, [plain]) };
  }

  private sequenceOf(table: string): IdSequence {
    return new IdSequence(this.stored(table));
  }

  override createTable(operation: Operation<'createTable'>): Compiled {
    const { table, id, foreignKeys } = operation;
    const create: Statement = { sql: super.createTable(operation) as string, role: 'schema' };
    if (foreignKeys.length > 0) {
      create.expand = async (database) => {
        const named: ForeignKey[] = [];
        for (const key of foreignKeys) named.push(await this.freelyNamed(database, table, key));
        return [super.createTable({ ...operation, foreignKeys: named }) as string];
      };
    }
    return id === undefined || id === 'uuid' ? create : [create, this.sequenceOf(table).create()];
  }

  override addForeignKey({ table, foreignKey, validate }: Operation<'addForeignKey'>): Compiled {
    const add = (key: ForeignKey): string =>
      this.addConstraint(
        table,
        this.foreignKeyDefinition(this.foreignKeyName(table, key, []), key),
        validate,
      );
    const expand = async (database: Queryable): Promise<string[]> => [
      add(await this.freelyNamed(database, table, foreignKey)),
    ];
    return { sql: add(foreignKey), role: 'schema', expand };
  }

  override renameTable(operation: Operation<'renameTable'>): Compiled {
    const { table, to, primaryKey } = operation;
    const rename = super.renameTable(operation) as string;
    return primaryKey === false ? rename : this.sequenceOf(table).renameWith(rename, this.sequenceOf(to));
  }

  override dropTable(operation: Operation<'dropTable'>): Compiled {
    const drop = super.dropTable(operation) as string;
    return operation.primaryKey === false ? drop : [drop, this.sequenceOf(operation.table).drop()];
  }

  override addColumn({ table, column }: Operation<'addColumn'>): Compiled {
    return this.alter(
      table,
      `ADD (${this.columnDefinition(column)}${column.primaryKey ? ' PRIMARY KEY' : ''})`,
    );
  }

  /** CASCADE takes constraints over several columns along, but must not take another table's foreign key. */
  override dropColumn(operation: Operation<'dropColumn'>): Compiled {
    const [table, column] = [this.stored(operation.table), this.stored(operation.column)];
    const refusing = super.dropColumn(operation) as string;
    const sql = `${refusing} CASCADE CONSTRAINTS`;
    const expand = async (database: Queryable): Promise<string[]> => [
      (await isReferenced(database, table, column)) ? refusing : sql,
    ];
    return { sql, role: 'schema', expand };
  }

  /** `change` gives the clauses, for the column as it is stored or, in a dry run, for an unknown one. */
  private modify(
    table: string,
    column: string,
    change: (stored?: StoredColumn) => string,
  ): Required<Pick<Statement, 'sql' | 'role' | 'expand'>> {
    const sqlOf = (clauses: string): string => this.alter(table, `MODIFY (${this.quote(column)}${clauses})`);
    const expand = async (database: Queryable): Promise<string[]> => {
      const clauses = change(await readColumn(database, this.stored(table), this.stored(column)));
      return clauses === '' ? [] : [sqlOf(clauses)];
    };
    return { sql: sqlOf(change()), role: 'schema', expand };
  }

  /** Oracle fails a column that is told to be what it already is. */
  private nullability(nullable: boolean | undefined, stored?: StoredColumn): string {
    if (nullable === undefined || nullable === stored?.nullable) return '';
    return nullable ? ' NULL' : ' NOT NULL';
  }

  setDefaultValue({ table, column, value }: Operation<'setDefaultValue'>): Compiled {
    return this.modify(table, column, (stored) => ` DEFAULT ${this.defaultOf(value, stored?.type)}`);
  }

  setNullable({ table, column, nullable }: Operation<'setNullable'>): Compiled {
    return this.modify(table, column, (stored) => this.nullability(nullable, stored));
  }

  changeColumn(operation: Operation<'changeColumn'>): Compiled {
    const { table, column, using } = operation;
    if (using !== undefined) throw this.unsupported('"using"', 'Add a new column and fill it');
    const type = this.typeOf(column);
    const fallback =
      column.defaultValue === undefined ? '' : ` DEFAULT ${this.defaultOf(column.defaultValue, type)}`;
    const change = this.modify(table, column.name, (stored) => {
      // A LOB can't be given a type, not even its own.
      const restated = type.endsWith('LOB') && stored?.type === type ? '' : ` ${type}`;
      return restated + fallback + this.nullability(column.nullable, stored);
    });
    if (type !== 'DATE') return change;
    // The one lossy change that Oracle makes without an error: fractions of a second go.
    const name = this.quote(column.name);
    const lossy = `SELECT 1 AS lossy FROM ${this.quote(table)} WHERE ${name} <> CAST(${name} AS DATE) AND ROWNUM = 1`;
    const expand = async (database: Queryable): Promise<string[]> => {
      const stored = await readColumn(database, this.stored(table), this.stored(column.name));
      if (holdsDates(stored.type)) await refuseLossyChange(database, operation, lossy);
      return change.expand(database);
    };
    return { ...change, expand };
  }

  override addIndex(operation: Operation<'addIndex'>): Compiled {
    return this.createIndex(operation) + (operation.concurrently ? ' ONLINE' : '');
  }

  override dropIndex(operation: Operation<'dropIndex'>): Compiled {
    return this.droppingKey(
      'idx',
      operation,
      (name) => `DROP INDEX ${name}${operation.concurrently ? ' ONLINE' : ''}`,
    );
  }

  protected override addConstraint(table: string, definition: string, validate = true): string {
    return this.alter(table, `ADD ${definition}${validate ? '' : ' ENABLE NOVALIDATE'}`);
  }

  override validateConstraint({ table, name }: Operation<'validateConstraint'>): Compiled {
    return this.alter(table, `ENABLE VALIDATE CONSTRAINT ${this.quote(name)}`);
  }

  override insert(operation: Operation<'insert'>): Compiled {
    return insertStatements(operation, {
      stored: (name) => this.stored(name),
      render: (value, type) => this.defaultOf(value, type),
    });
  }
}
