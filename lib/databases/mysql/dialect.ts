import { ScriptError } from '../../support/errors.js';
import type { Statement, StatementRole } from '../dialect.js';
import type {
  Column,
  ColumnKind,
  ForeignKey,
  IdType,
  Operation,
  PortableType,
  Value,
} from '../operations.js';
import type { Queryable } from '../queryable.js';
import type { Compiled } from '../sql/base-dialect.js';
import { tokens } from '../sql/lexer.js';
import { ownersIn } from '../sql/names.js';
import type { SplitStatement } from '../sql/split.js';
import { StandardDialect, type StoredForeignKey } from '../sql/standard-dialect.js';
import { type ConstraintDefinition, keyColumns, sameName, usesColumn } from '../sql/table-definition.js';
import { isExpression } from '../sql/values.js';
import { columnKinds } from './column-kinds.js';
import { differsOnReplica, fillStatement, refuseUpdateTriggers } from './fill-column.js';
import { modifyColumn } from './modify-column.js';
import { quoteName } from './quote-name.js';
import { checksAfterRename } from './rename-column.js';
import { splitByMode } from './sql-mode.js';
import {
  dropAction,
  dropActions,
  isForeignKey,
  isIndex,
  readTable,
  supersededIndexes,
} from './stored-table.js';
import { syntax, withoutVersionMarks } from './syntax.js';
import { defaultSql, ids, literals, overflowingStrings, sqlType, varcharLength } from './types.js';

/** SQL that both MySQL 8 and MariaDB accept. Each operation's statements are atomic one by one. */
export class MysqlDialect extends StandardDialect {
  readonly syntax = syntax;
  readonly transactionalTableSuffix = ' ENGINE=InnoDB DEFAULT CHARSET=utf8mb4';
  protected readonly label = 'MySQL';
  protected override readonly emptyRow = '() VALUES ()';
  protected readonly capabilities = {
    maxNameBytes: 64,
    partialIndexes: false,
    concurrentIndexes: true,
    lateValidation: false,
    constraintFromIndex: false,
  };
  protected readonly literals = literals;

  split(sql: string): Iterable<SplitStatement> {
    return splitByMode(sql, this.options.server?.mode);
  }

  protected placeholder(): string {
    return '?';
  }

  /** MySQL stores an unquoted name as it was written, so there is nothing to fold. */
  protected override stored(name: string): string {
    return name;
  }

  protected override quoteStored(name: string): string {
    return quoteName(name);
  }

  override print(sql: string): string {
    const hasBody = sql.includes(';') && [...tokens(sql, syntax)].some(({ text }) => text === ';');
    return hasBody ? `DELIMITER ;;\n${sql};;\nDELIMITER ;` : `${sql};`;
  }

  protected override roleOf(marked: string): StatementRole {
    const words = withoutVersionMarks(marked);
    if (/^(UN)?LOCK TABLES?\b/.test(words)) {
      throw new ScriptError(
        'LOCK TABLES would shut the runner out of its history table. Remove it (mysqldump --skip-add-locks).',
      );
    }
    if (words.startsWith('SET @ @ GLOBAL . GTID_PURGED ')) {
      throw new ScriptError(
        "This dump sets its own server's GTIDs, which no script can. Make it with mysqldump --set-gtid-purged=OFF --skip-add-locks.",
      );
    }
    if (words.includes('RELEASE_ALL_LOCKS ('))
      throw new ScriptError('RELEASE_ALL_LOCKS would release the migration lock. Remove it.');
    if (/^SET (PASSWORD|DEFAULT ROLE|STATEMENT|GLOBAL|PERSIST) /.test(words)) return 'schema';
    if (words.startsWith('DO ')) return 'data';
    return /^(PREPARE|DEALLOCATE) /.test(words) ? 'session' : super.roleOf(words);
  }

  /** A resumed script gets a user variable back from its value, not by running its query again. */
  protected override describe(sql: string, words: string): Statement {
    const onlyUserVariables =
      /^SET @ (?!@)/.test(withoutVersionMarks(words)) && !/,\s*(\w+\s+|@@[\w.]*)?\w+\s*=/.test(sql);
    if (words.startsWith('SET TRANSACTION ')) return { sql, role: 'session', precedesTransaction: true };
    return onlyUserVariables ? { sql, role: 'data' } : super.describe(sql, words);
  }

  protected portableType(type: PortableType, column: Column): string {
    return sqlType(type, column);
  }

  /** Strings that don't fit in the row become text, with a check for their limit. */
  override createTable(operation: Operation<'createTable'>): Compiled {
    const tooLong = overflowingStrings(operation.columns);
    const columns = operation.columns.map((column): Column =>
      tooLong.includes(column) ? { ...column, type: 'text' } : column,
    );
    const checks = tooLong.map(
      (column) => `CHECK (CHAR_LENGTH(${this.quote(column.name)}) <= ${varcharLength(column)})`,
    );
    const { table, foreignKeys: keys } = operation;
    const sqlWith = (foreignKeys: ForeignKey[]): string =>
      this.tableSql({ ...operation, columns, foreignKeys }, checks);
    const withFreeNames = async (database: Queryable): Promise<string[]> => [
      sqlWith(
        await this.freelyNamedKeys(
          database,
          table,
          keys,
          keys.flatMap(({ name }) => name ?? []),
        ),
      ),
    ];
    return { sql: sqlWith(keys), role: 'schema', withFreeNames };
  }

  /** Only the names of foreign keys are the whole database's. */
  protected override async ownersOf(
    database: Queryable,
    _: string,
    kind: string,
  ): Promise<Map<string, string>> {
    const sql = `SELECT constraint_name AS name, table_name AS owner FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE()`;
    return ownersIn(kind === 'fk' ? await database.query(sql) : []);
  }

  /** Where the server refuses to fill the rows itself, the column is added, given its default, filled and then made required. */
  override addColumn(operation: Operation<'addColumn'>): Compiled {
    const { table, column } = operation;
    const { defaultValue: value, nullable, primaryKey, ...bare } = column;
    if (
      !this.options.server?.refusesRandomDefaults ||
      !isExpression(value) ||
      !differsOnReplica.test(value.sql)
    )
      return super.addColumn(operation);
    const add = this.alter(table, `ADD COLUMN ${this.columnDefinition(bare)}`);
    const modify = (changed: Column): string =>
      this.alter(table, `MODIFY COLUMN ${this.columnDefinition(changed)}`);
    return [
      {
        sql: add,
        role: 'schema',
        expand: (database) => refuseUpdateTriggers(database, table).then(() => [add]),
      },
      modify({ ...bare, defaultValue: value }),
      {
        sql: `UPDATE ${this.quote(table)} SET ${this.quote(column.name)} = DEFAULT WHERE ${this.quote(column.name)} IS NULL`,
        role: 'data',
        expand: async (database) => [await fillStatement(database, table, column.name)],
      },
      ...(nullable === false || primaryKey ? [modify(column) + (primaryKey ? ' PRIMARY KEY' : '')] : []),
    ];
  }

  override renameColumn(operation: Operation<'renameColumn'>): Compiled {
    const { table, column, to } = operation;
    const sql = super.renameColumn(operation) as string;
    const expand = async (database: Queryable): Promise<string[]> => [
      [sql, ...(await checksAfterRename(database, table, column, to))].join(', '),
    ];
    return { sql, role: 'schema', expand };
  }

  protected idDefinition(type: IdType): string {
    return ids[type];
  }

  protected defaultOf(value: Value, type?: string): string {
    return defaultSql(value, type);
  }

  protected override referentialActions(key: ForeignKey): string {
    if (key.onDelete === 'set default' || key.onUpdate === 'set default')
      throw this.unsupported('"set default" action', 'Use another');
    return super.referentialActions(key);
  }

  protected async foreignKeysOf(database: Queryable, table: string): Promise<StoredForeignKey[]> {
    const { constraints } = await readTable(database, this.quote(table));
    return constraints
      .filter(isForeignKey)
      .map((key) => ({ name: key.name ?? '', columns: keyColumns(key) }));
  }

  protected override columnKinds(database: Queryable, table: string): Promise<Map<string, ColumnKind>> {
    return columnKinds(database, this.quote(table));
  }

  changeColumn({ table, column, using }: Operation<'changeColumn'>): Compiled {
    if (using !== undefined)
      throw this.unsupported('"using" for a change of type', 'UPDATE the values first');
    const retype = { column, sql: this.typeOf(column) };
    const sql = this.alter(table, `MODIFY COLUMN ${this.columnDefinition(column)}`);
    return this.sketch(sql, (database) => modifyColumn(database, table, column.name, { ...column, retype }));
  }

  setNullable({ table, column, nullable }: Operation<'setNullable'>): Compiled {
    const sql = this.alter(table, `MODIFY COLUMN ${this.quote(column)} … ${nullable ? 'NULL' : 'NOT NULL'}`);
    return this.sketch(sql, (database) => modifyColumn(database, table, column, { nullable }));
  }

  /** Also by restating, because after DROP DEFAULT an insert fails where it should give NULL. */
  setDefaultValue({ table, column, value }: Operation<'setDefaultValue'>): Compiled {
    const sql = this.alter(table, `ALTER COLUMN ${this.quote(column)} SET DEFAULT ${this.defaultOf(value)}`);
    return {
      sql,
      role: 'schema',
      expand: (database) => modifyColumn(database, table, column, { defaultValue: value }),
    };
  }

  /** `sql` as it stands, unless other keys must change with it. */
  private dropKeys(
    table: string,
    action: string,
    picks: (key: ConstraintDefinition) => boolean,
    last: string[] = [],
  ): Statement {
    const sql = this.alter(table, action);
    const expand = async (database: Queryable): Promise<string[]> => {
      const definition = await readTable(database, this.quote(table));
      const unwanted = definition.constraints.filter(picks);
      return [
        unwanted.length === 0
          ? sql
          : this.alter(table, [...dropActions(definition, unwanted), ...last].join(', ')),
      ];
    };
    return { sql, role: 'schema', expand };
  }

  override dropColumn({ table, column }: Operation<'dropColumn'>): Compiled {
    const action = `DROP COLUMN ${this.quote(column)}`;
    return this.dropKeys(table, action, (key) => usesColumn(key, column), [action]);
  }

  /** MySQL itself replaces the index that it made for a foreign key, but not one that a drop had to put back. */
  private addKey(table: string, columns: string[], definition: string): Statement {
    const expand = async (database: Queryable): Promise<string[]> => {
      const superseded = supersededIndexes(await readTable(database, this.quote(table)), columns);
      return [this.alter(table, [...superseded.map(dropAction), `ADD ${definition}`].join(', '))];
    };
    return { sql: this.alter(table, `ADD ${definition}`), role: 'schema', expand };
  }

  override addIndex(operation: Operation<'addIndex'>): Compiled {
    this.checkIndexOptions(operation);
    const { table, columns, unique, concurrently } = operation;
    const index = `${unique ? 'UNIQUE ' : ''}INDEX ${this.quote(this.keyName('idx', operation))} (${this.quoteAll(columns)})`;
    return this.addKey(table, columns, index + (concurrently ? ', ALGORITHM=INPLACE, LOCK=NONE' : ''));
  }

  override addUniqueConstraint(operation: Operation<'addUniqueConstraint'>): Compiled {
    return this.addKey(operation.table, operation.columns, this.uniqueDefinition(operation));
  }

  override dropIndex(operation: Operation<'dropIndex'>): Compiled {
    return this.dropNamedIndex(
      operation.table,
      this.keyName('idx', operation),
      operation.concurrently ? ['LOCK=NONE'] : [],
    );
  }

  override dropUniqueConstraint(operation: Operation<'dropUniqueConstraint'>): Compiled {
    return this.dropNamedIndex(operation.table, this.keyName('uq', operation), []);
  }

  private dropNamedIndex(table: string, name: string, last: string[]): Statement {
    const action = [`DROP INDEX ${this.quote(name)}`, ...last].join(', ');
    return this.dropKeys(table, action, (key) => isIndex(key) && sameName(key.name, name), last);
  }

  override dropForeignKey(operation: Operation<'dropForeignKey'>): Compiled {
    const drop = (name: string): Statement =>
      this.dropKeys(
        operation.table,
        `DROP FOREIGN KEY ${this.quote(name)}`,
        (key) => isForeignKey(key) && sameName(key.name, name),
      );
    if (operation.name !== undefined) return drop(operation.name);
    return this.dropForeignKeyByColumns(operation, (name, database) => drop(name).expand?.(database) ?? []);
  }
}
