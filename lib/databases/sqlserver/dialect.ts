import type { Statement, StatementRole } from '../dialect.js';
import type { Column, ForeignKey, IdType, Operation, PortableType, Value } from '../operations.js';
import type { Queryable } from '../queryable.js';
import type { Compiled } from '../sql/base-dialect.js';
import { insertBatches } from '../sql/insert-batches.js';
import { opening } from '../sql/lexer.js';
import { refuseLossyChange } from '../sql/lossy-change.js';
import type { SplitStatement } from '../sql/split.js';
import { type Capabilities, StandardDialect, type StoredForeignKey } from '../sql/standard-dialect.js';
import { isExpression, type LiteralStyle } from '../sql/values.js';
import { alterColumn, refuseBoundDefault } from './alter-column.js';
import { readColumn, readDependents, readForeignKeys, type StoredColumn } from './catalog.js';
import { renameKeepingChecks } from './rename-column.js';
import { splitTransactSql } from './split.js';
import { refusesTransaction, sqlServerSyntax } from './syntax.js';
import { bracket, unicodeLiteral } from './text.js';
import { lossCondition, sqlServerType } from './types.js';

const onlySettings =
  /^(USE \S+|(SET (\w+( , \w+)* (ON|OFF|N ''|''|(- )?\w+)|IDENTITY_INSERT \S+( \. \S+)* (ON|OFF)|TRANSACTION ISOLATION LEVEL (READ \w+|REPEATABLE READ|\w+))( |$))+)$/;

/** A VALUES list converts each column to one type, which would turn the text '007' beside a number into 7. */
function mixesTypes(rows: Record<string, Value>[]): boolean {
  const seen = new Map<string, string>();
  return rows.flatMap(Object.entries<Value>).some(([name, value]) => {
    if (value === null) return false;
    if (!seen.has(name)) seen.set(name, typeof value);
    return seen.get(name) !== typeof value;
  });
}

export class SqlServerDialect extends StandardDialect {
  readonly syntax = sqlServerSyntax;
  protected readonly label = 'SQL Server';
  protected readonly capabilities: Capabilities = {
    maxNameBytes: 128,
    partialIndexes: true,
    concurrentIndexes: true,
    lateValidation: true,
    constraintFromIndex: false,
  };
  protected readonly literals: LiteralStyle = {
    string: unicodeLiteral,
    boolean: (flag) => (flag ? '1' : '0'),
    // The one form that every date type reads alike in every language.
    date: (date) => `'${date.toISOString().slice(0, -1)}'`,
    binary: (hex) => `0x${hex}`,
  };

  /** SQL Server keeps the case of an unquoted name too, so there is nothing to fold. */
  protected override stored(name: string): string {
    return name;
  }

  protected override quoteStored(name: string): string {
    return bracket(name);
  }

  protected placeholder(position: number): string {
    return `@p${position}`;
  }

  split(sql: string): Iterable<SplitStatement> {
    return splitTransactSql(sql);
  }

  override print(sql: string): string {
    return `${sql}${sql.endsWith(';') ? '' : ';'}\nGO`;
  }

  /** Semicolons are optional, so what opens with SET or BEGIN TRANSACTION may go on to do anything. */
  protected override describe(sql: string, words: string): Statement {
    if (refusesTransaction.test(words)) return { sql, role: 'schema', needsNoTransaction: true };
    let role: StatementRole;
    if (/^(SET|USE) /.test(words))
      role = onlySettings.test(opening(sql, this.syntax, 500)) ? 'session' : 'schema';
    else if (/^BEGIN TRAN(SACTION)?( \w+)?$/.test(words)) role = 'begin';
    else if (/^COMMIT( WORK| TRAN(SACTION)?( \w+)?)?$/.test(words)) role = 'commit';
    else role = /^(BEGIN|COMMIT)\b/.test(words) ? 'schema' : this.roleOf(words);
    return { sql, role };
  }

  protected portableType(type: PortableType, column: Column): string {
    return sqlServerType(type, column);
  }

  protected idDefinition(type: IdType): string {
    if (type === 'uuid') return 'UNIQUEIDENTIFIER DEFAULT NEWID() NOT NULL';
    return `${type === 'bigint' ? 'BIGINT' : 'INT'} IDENTITY NOT NULL`;
  }

  protected defaultOf(value: Value, type = ''): string {
    // CURRENT_TIMESTAMP is the server's local time, which such a column would label as UTC.
    const now = isExpression(value) && /^CURRENT_TIMESTAMP$/i.test(value.sql);
    return now && /^DATETIMEOFFSET/i.test(type) ? 'SYSDATETIMEOFFSET()' : this.literal(value);
  }

  protected foreignKeysOf(database: Queryable, table: string): Promise<StoredForeignKey[]> {
    return readForeignKeys(database, table);
  }

  /** With no deferred constraints, NO ACTION is RESTRICT. */
  protected override referentialActions(key: ForeignKey): string {
    return super.referentialActions(key).replaceAll('RESTRICT', 'NO ACTION');
  }

  /** The old name is parsed, so it is quoted; the new one is taken as it stands. */
  override renameTable({ table, to }: Operation<'renameTable'>): Compiled {
    return `EXEC sp_rename ${unicodeLiteral(bracket(table))}, ${unicodeLiteral(to)}`;
  }

  override renameColumn(operation: Operation<'renameColumn'>): Compiled {
    const path = `${bracket(operation.table)}.${bracket(operation.column)}`;
    const sql = `EXEC sp_rename ${unicodeLiteral(path)}, ${unicodeLiteral(operation.to)}, 'COLUMN'`;
    return { sql, role: 'schema', expand: (database) => renameKeepingChecks(database, operation, sql) };
  }

  override addColumn({ table, column }: Operation<'addColumn'>): Compiled {
    // Other databases give the existing rows the default; here a nullable column has to ask.
    const fill = (column.defaultValue ?? null) !== null && column.nullable !== false ? ' WITH VALUES' : '';
    return this.alter(
      table,
      `ADD ${this.columnDefinition(column)}${column.primaryKey ? ' PRIMARY KEY' : fill}`,
    );
  }

  private dropDefault(table: string, { defaultName }: StoredColumn): string[] {
    return defaultName === null ? [] : [this.alter(table, `DROP CONSTRAINT ${bracket(defaultName)}`)];
  }

  private addDefault(table: string, column: string, value: Value, type?: string): string[] {
    if (value === null) return [];
    return [this.alter(table, `ADD DEFAULT ${this.defaultOf(value, type)} FOR ${bracket(column)}`)];
  }

  override dropColumn({ table, column }: Operation<'dropColumn'>): Compiled {
    const sql = this.alter(table, `DROP COLUMN ${bracket(column)}`);
    const expand = async (database: Queryable): Promise<string[]> => {
      const stored = await readColumn(database, table, column);
      const dependents = (await readDependents(database, table, stored)).map(({ kind, name }) => {
        if (kind === 'INDEX') return `DROP INDEX ${bracket(name)} ON ${bracket(table)}`;
        if (kind === 'STATISTICS') return `DROP STATISTICS ${bracket(table)}.${bracket(name)}`;
        return this.alter(table, `DROP CONSTRAINT ${bracket(name)}`);
      });
      return [...this.dropDefault(table, stored), ...dependents, sql];
    };
    return { sql, role: 'schema', expand };
  }

  setDefaultValue({ table, column, value }: Operation<'setDefaultValue'>): Compiled {
    const expand = async (database: Queryable): Promise<string[]> => {
      const stored = await readColumn(database, table, column);
      refuseBoundDefault(table, stored);
      return [...this.dropDefault(table, stored), ...this.addDefault(table, column, value, stored.type)];
    };
    const [sql] = this.addDefault(table, column, value);
    if (sql !== undefined) return { sql, role: 'schema', expand };
    return this.sketch(this.alter(table, `DROP DEFAULT FOR ${bracket(column)}`), expand);
  }

  setNullable({ table, column, nullable }: Operation<'setNullable'>): Compiled {
    const sql = this.alter(table, `ALTER COLUMN ${bracket(column)} ${nullable ? '' : 'NOT '}NULL`);
    return this.sketch(sql, async (database) => {
      const stored = await readColumn(database, table, column);
      return stored.nullable === nullable ? [] : [await alterColumn(database, table, stored, { nullable })];
    });
  }

  changeColumn(operation: Operation<'changeColumn'>): Compiled {
    const { table, column, using } = operation;
    if (using !== undefined) throw this.unsupported('"using"', 'UPDATE the values first');
    const type = this.typeOf(column);
    return this.sketch(
      this.alter(table, `ALTER COLUMN ${this.columnDefinition(column)}`),
      async (database) => {
        const stored = await readColumn(database, table, column.name);
        const { name, defaultName, defaultSql } = stored;
        if (column.defaultValue !== undefined) refuseBoundDefault(table, stored);
        const change = await alterColumn(database, table, stored, { type, nullable: column.nullable });
        const lossy = lossCondition(bracket(name), stored.type, type);
        if (lossy !== undefined) {
          await refuseLossyChange(
            database,
            operation,
            `SELECT TOP 1 1 AS lossy FROM ${bracket(table)} WHERE ${lossy}`,
          );
        }
        // A default pins its column's type, so it steps aside.
        const steps = [...this.dropDefault(table, stored), change];
        if (column.defaultValue !== undefined)
          return [...steps, ...this.addDefault(table, name, column.defaultValue, type)];
        if (defaultName === null) return steps;
        const restore = `ADD CONSTRAINT ${bracket(defaultName)} DEFAULT ${String(defaultSql)} FOR ${bracket(name)}`;
        return [...steps, this.alter(table, restore)];
      },
    );
  }

  override addIndex(operation: Operation<'addIndex'>): Compiled {
    return this.createIndex(operation) + (operation.concurrently ? ' WITH (ONLINE = ON)' : '');
  }

  /** Dropping a nonclustered index is instant, and has no online form. */
  override dropIndex(operation: Operation<'dropIndex'>): Compiled {
    return `DROP INDEX ${bracket(this.keyName('idx', operation))} ON ${bracket(operation.table)}`;
  }

  protected override addConstraint(table: string, definition: string, validate = true): string {
    return this.alter(table, `${validate ? '' : 'WITH NOCHECK '}ADD ${definition}`);
  }

  override validateConstraint({ table, name }: Operation<'validateConstraint'>): Compiled {
    return this.alter(table, `WITH CHECK CHECK CONSTRAINT ${bracket(name)}`);
  }

  override insert({ table, rows, primaryKey }: Operation<'insert'>): Compiled {
    const groups = mixesTypes(rows) ? rows.map((row) => [row]) : [rows];
    const batches = groups.flatMap((group) => insertBatches(group, (value) => this.literal(value)));
    return batches.map(({ columns, tuples }): Statement => {
      const into = `INSERT INTO ${bracket(table)}`;
      if (columns.length === 0) return { sql: `${into} DEFAULT VALUES`, role: 'data' };
      const sql = `${into} (${this.quoteAll(columns)}) VALUES ${tuples.join(', ')}`;
      if (primaryKey !== false && !columns.some((name) => /^id$/i.test(name))) return { sql, role: 'data' };
      const setsIdentity = `SELECT 1 FROM sys.identity_columns WHERE object_id = OBJECT_ID(${unicodeLiteral(bracket(table))}) AND name IN (${columns.map(unicodeLiteral).join(', ')})`;
      // Inside EXEC the setting ends with the statement, even if that fails.
      const scoped = `IF EXISTS (${setsIdentity}) SET IDENTITY_INSERT ${bracket(table)} ON; ${sql}`;
      return { sql: `EXEC (${unicodeLiteral(scoped)})`, role: 'data' };
    });
  }
}
