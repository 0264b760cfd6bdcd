import { ScriptError } from '../../support/errors.js';
import type { Statement } from '../dialect.js';
import type { Column, IdType, Operation, PortableType, Value } from '../operations.js';
import type { Queryable } from '../queryable.js';
import type { Compiled } from '../sql/base-dialect.js';
import { tokens } from '../sql/lexer.js';
import { noSuchColumn, refuseLossyChange } from '../sql/lossy-change.js';
import { ownersIn } from '../sql/names.js';
import { type SplitStatement, splitStatements } from '../sql/split.js';
import { StandardDialect, type StoredForeignKey } from '../sql/standard-dialect.js';
import { changedColumn, clausesBeside, keyColumns, sameName, usesColumn } from '../sql/table-definition.js';
import { isExpression } from '../sql/values.js';
import {
  childTables,
  grammar,
  isRowid,
  readTable,
  rebuild,
  removeConstraints,
  type StoredTable,
} from './rebuild.js';
import { splitRules, syntax } from './syntax.js';
import { literals, lossCondition, randomUuid, sqlType } from './types.js';

/** SQLite can't alter a column or a constraint, so those operations rebuild the table. */
export class SqliteDialect extends StandardDialect {
  readonly syntax = syntax;
  protected readonly label = 'SQLite';
  protected readonly capabilities = {
    maxNameBytes: Infinity,
    partialIndexes: true,
    concurrentIndexes: false,
    lateValidation: false,
    constraintFromIndex: false,
  };
  protected readonly literals = literals;

  split(sql: string): Iterable<SplitStatement> {
    return splitStatements(sql, splitRules);
  }

  protected placeholder(): string {
    return '?';
  }

  /** SQLite ignores the case of names, quoted or not, so there is nothing to fold. */
  protected override stored(name: string): string {
    return name;
  }

  protected override describe(sql: string, words: string): Statement {
    const statement = super.describe(sql, words);
    if (/^VACUUM\b/.test(words)) statement.needsNoTransaction = true;
    if (/^(ATTACH|DETACH) /.test(words)) statement.role = 'session';
    return statement;
  }

  protected portableType(type: PortableType, column: Column): string {
    return sqlType(type, column);
  }

  protected idDefinition(type: IdType): string {
    // Only a column declared INTEGER counts up, and it holds 64 bits.
    return type === 'uuid'
      ? `VARCHAR(36) DEFAULT (${randomUuid}) NOT NULL`
      : 'INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT';
  }

  protected override idClauses(type: IdType): { column: string; keyColumns: string[] } {
    return { ...super.idClauses(type), ...(type !== 'uuid' && { keyColumns: [] }) };
  }

  protected defaultOf(value: Value): string {
    return isExpression(value) ? `(${value.sql})` : this.literal(value);
  }

  protected async foreignKeysOf(database: Queryable, table: string): Promise<StoredForeignKey[]> {
    const keys = (await readTable(database, table)).constraints.filter(({ kind }) => kind === 'FOREIGN');
    return keys.map((key) => ({ name: key.name ?? '', columns: keyColumns(key) }));
  }

  protected override async ownersOf(
    database: Queryable,
    _: string,
    kind: string,
  ): Promise<Map<string, string>> {
    const sql = `SELECT name, tbl_name AS owner FROM sqlite_master WHERE type = 'index'`;
    return ownersIn(kind === 'idx' ? await database.query(sql) : []);
  }

  private rebuilding(
    table: string,
    action: string,
    edit: (definition: StoredTable, database: Queryable) => unknown,
  ): Statement {
    return this.sketch(this.alter(table, action), async (database) => {
      const definition = await readTable(database, table);
      await edit(definition, database);
      return rebuild(database, definition);
    });
  }

  /** Other databases refuse this; SQLite would delete the child rows or leave them dangling. */
  override dropTable({ table }: Operation<'dropTable'>): Compiled {
    const sql = `DROP TABLE ${this.quote(table)}`;
    const expand = async (database: Queryable): Promise<string[]> => {
      const children = (await childTables(database, table)).filter((child) => !sameName(child, table));
      if (children.length === 0) return [sql];
      throw new ScriptError(
        `"${table}" can't be dropped while foreign keys of ${children.join(', ')} point to it. Drop those first.`,
      );
    };
    return { sql, role: 'schema', expand };
  }

  override addColumn(operation: Operation<'addColumn'>): Compiled {
    const { table, column } = operation;
    if (!column.primaryKey && !isExpression(column.defaultValue)) return super.addColumn(operation);
    const name = this.quote(column.name);
    const definition = this.columnDefinition(column) + (column.primaryKey ? ' PRIMARY KEY' : '');
    return this.rebuilding(table, `ADD COLUMN ${definition}`, ({ columns }) => {
      columns.push({
        name: column.name,
        quotedName: name,
        type: definition.slice(name.length + 1),
        clauses: [],
      });
    });
  }

  override dropColumn({ table, column }: Operation<'dropColumn'>): Compiled {
    const sql = this.alter(table, `DROP COLUMN ${this.quote(column)}`);
    const expand = async (database: Queryable): Promise<string[]> => {
      const definition = await readTable(database, table);
      const indexes = definition.attachments.filter(
        (each) => each.type === 'index' && usesColumn({ tokens: [...tokens(each.sql, syntax)] }, column),
      );
      definition.attachments = definition.attachments.filter((each) => !indexes.includes(each));
      const freed = removeConstraints(definition, (key, owner) =>
        sameName(owner, column)
          ? ['PRIMARY', 'UNIQUE'].includes(key.kind)
          : (!owner || key.kind === 'CHECK') && usesColumn(key, column),
      );
      const preparation =
        freed > 0
          ? await rebuild(database, definition)
          : indexes.map(({ name }) => `DROP INDEX ${this.quote(name)}`);
      // The native statement comes last, because it refuses to break a view or a trigger.
      return [...preparation, sql];
    };
    return { sql, role: 'schema', expand };
  }

  private changing(table: string, name: string, action: string, changes: Partial<Column>): Statement {
    const { nullable, defaultValue } = changes;
    const defaultSql =
      defaultValue === undefined || defaultValue === null ? defaultValue : this.defaultOf(defaultValue);
    return this.rebuilding(table, `ALTER COLUMN ${action}`, async (definition, database) => {
      const old = definition.columns.find((column) => sameName(column.name, name));
      if (!old) throw noSuchColumn(table, name);
      // The rowid holds 64 bits already, and only as an INTEGER does it count up.
      const staysRowid = changes.type === 'bigint' && isRowid(definition, old);
      const column = changes.type && !staysRowid ? { ...changes, name, type: changes.type } : undefined;
      const type = column && this.typeOf(column);
      const lossy = type && lossCondition(old.quotedName, type);
      if (column && lossy) {
        const rows = `SELECT 1 FROM ${this.quote(table)} WHERE ${lossy} LIMIT 1`;
        await refuseLossyChange(database, { kind: 'changeColumn', table, column }, rows);
      }
      if (type) old.clauses = clausesBeside(type, old.clauses, grammar);
      Object.assign(old, changedColumn(old, { type, nullable, defaultSql }));
    });
  }

  changeColumn({ table, column, using }: Operation<'changeColumn'>): Compiled {
    if (using !== undefined)
      throw this.unsupported('"using" for a change of type', 'UPDATE the values first');
    return this.changing(table, column.name, this.columnDefinition(column), column);
  }

  setNullable({ table, column, nullable }: Operation<'setNullable'>): Compiled {
    return this.changing(table, column, `${this.quote(column)} ${nullable ? 'DROP' : 'SET'} NOT NULL`, {
      nullable,
    });
  }

  setDefaultValue({ table, column, value }: Operation<'setDefaultValue'>): Compiled {
    return this.changing(table, column, `${this.quote(column)} SET DEFAULT ${this.defaultOf(value)}`, {
      defaultValue: value,
    });
  }

  private adding(table: string, define: (taken: string[]) => string, validate = true): Statement {
    this.checkLateValidation(!validate);
    return this.rebuilding(table, `ADD ${define([])}`, ({ constraints }) => {
      constraints.push({ kind: '', sql: define(constraints.flatMap(({ name }) => name ?? [])), tokens: [] });
    });
  }

  override addForeignKey({ table, foreignKey: key, validate }: Operation<'addForeignKey'>): Compiled {
    return this.adding(
      table,
      (taken) => this.foreignKeyDefinition(this.foreignKeyName(table, key, taken), key),
      validate,
    );
  }

  override addUniqueConstraint(operation: Operation<'addUniqueConstraint'>): Compiled {
    return this.adding(operation.table, () => this.uniqueDefinition(operation));
  }

  override addCheckConstraint({
    table,
    name,
    expression,
    validate,
  }: Operation<'addCheckConstraint'>): Compiled {
    return this.adding(table, () => `CONSTRAINT ${this.quote(name)} CHECK (${expression})`, validate);
  }

  private dropping(table: string, what: string, picks: Parameters<typeof removeConstraints>[1]): Statement {
    return this.rebuilding(table, `DROP ${what}`, (definition) => {
      const count = removeConstraints(definition, picks);
      if (count !== 1)
        throw new ScriptError(`"${table}" has ${count ? 'more than one' : 'no'} ${what}. Check the name.`);
    });
  }

  private droppingNamed(table: string, name: string, kinds: string[]): Statement {
    return this.dropping(
      table,
      `CONSTRAINT ${this.quote(name)}`,
      (key) => kinds.includes(key.kind) && sameName(key.name, name),
    );
  }

  override dropForeignKey({ table, name, columns = [] }: Operation<'dropForeignKey'>): Compiled {
    const kinds = ['FOREIGN', 'REFERENCES'];
    if (name !== undefined) return this.droppingNamed(table, name, kinds);
    return this.dropping(
      table,
      `FOREIGN KEY (${this.quoteAll(columns)})`,
      (key, owner) =>
        kinds.includes(key.kind) &&
        sameName(JSON.stringify(owner ? [owner] : keyColumns(key)), JSON.stringify(columns)),
    );
  }

  override dropUniqueConstraint(operation: Operation<'dropUniqueConstraint'>): Compiled {
    return this.droppingNamed(operation.table, this.keyName('uq', operation), ['UNIQUE']);
  }

  override dropCheckConstraint({ table, name }: Operation<'dropCheckConstraint'>): Compiled {
    return this.droppingNamed(table, name, ['CHECK']);
  }
}
