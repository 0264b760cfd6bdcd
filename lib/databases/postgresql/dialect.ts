import { ScriptError } from '../../support/errors.js';
import type { Statement, StatementRole } from '../dialect.js';
import type {
  Column,
  ColumnKind,
  ForeignKey,
  IdType,
  Operation,
  PortableType,
  Scalar,
  Value,
} from '../operations.js';
import type { Queryable } from '../queryable.js';
import type { Compiled } from '../sql/base-dialect.js';
import { tokens } from '../sql/lexer.js';
import { noSuchColumn, refuseLossyChange } from '../sql/lossy-change.js';
import { ownersIn, truncate } from '../sql/names.js';
import { type SplitStatement, splitStatements } from '../sql/split.js';
import { StandardDialect, type StoredForeignKey } from '../sql/standard-dialect.js';
import { isExpression, type LiteralStyle, numericSize, stringLength } from '../sql/values.js';
import { zonedText } from '../values/dates.js';
import { kindOfType } from './exact-types.js';
import { defaultAs, isText, lossCondition, readColumn, type StoredColumn } from './retype.js';
import { dependsOnCommit, quoteText, refusesTransaction, splitRules, syntax } from './syntax.js';

const renamedTypes: Partial<Record<PortableType, string>> = {
  float: 'REAL',
  double: 'DOUBLE PRECISION',
  json: 'JSONB',
  binary: 'BYTEA',
};

const ids: Record<IdType, string> = {
  integer: 'SERIAL NOT NULL',
  bigint: 'BIGSERIAL NOT NULL',
  uuid: 'UUID DEFAULT gen_random_uuid() NOT NULL',
};

export class PostgresDialect extends StandardDialect {
  readonly syntax = syntax;
  protected readonly label = 'PostgreSQL';
  protected readonly capabilities = {
    maxNameBytes: 63,
    partialIndexes: true,
    concurrentIndexes: true,
    lateValidation: true,
    constraintFromIndex: true,
  };
  protected readonly literals: LiteralStyle = {
    string: quoteText,
    boolean: String,
    date: (date) => quoteText(zonedText(date)),
    binary: (hex) => quoteText(`\\x${hex}`),
  };

  split(sql: string): Iterable<SplitStatement> {
    return splitStatements(sql, splitRules);
  }

  protected placeholder(position: number): string {
    return `$${position}`;
  }

  /** With `$1` in use, a `?` is one of the JSON operators. */
  override bind(sql: string, params: readonly Scalar[]): string {
    return [...tokens(sql, syntax)].some(({ text }) => text === '$') ? sql : super.bind(sql, params);
  }

  protected override roleOf(words: string): StatementRole {
    const [release] = /^DISCARD ALL$|\bPG_ADVISORY_UNLOCK_ALL\b/.exec(words) ?? [];
    if (release) throw new ScriptError(`${release} would release the migration lock. Remove it.`);
    if (/^(PREPARE (?!TRANSACTION )|DEALLOCATE )/.test(words)) return 'session';
    if (/^SET (LOCAL|CONSTRAINTS|TRANSACTION) /.test(words)) return 'data';
    return /^SELECT (PG_CATALOG \. )?SET_CONFIG \(/.test(words) ? 'session' : super.roleOf(words);
  }

  protected override describe(sql: string, words: string): Statement {
    const statement = super.describe(sql, words);
    if (refusesTransaction(sql, words)) statement.needsNoTransaction = true;
    // Both must come before the first query, which fixes the transaction's snapshot.
    if (/^(SET (LOCAL |SESSION )?TRANSACTION(_\w+)?|LOCK) /.test(words)) statement.opensTransaction = true;
    if (dependsOnCommit(sql, words)) statement.dependsOnCommit = true;
    return statement;
  }

  protected portableType(type: PortableType, column: Column): string {
    if (type === 'numeric' || type === 'decimal') return `NUMERIC${numericSize(column)}`;
    if (type !== 'string') return renamedTypes[type] ?? type.toUpperCase();
    const length = stringLength(column);
    return length === undefined ? 'TEXT' : `VARCHAR(${length})`;
  }

  protected idDefinition(type: IdType): string {
    return ids[type];
  }

  /** A quoted literal takes the column's type, so that `1` suits a boolean as it does on other databases. */
  protected defaultOf(value: Value): string {
    if (isExpression(value)) return `(${value.sql})`;
    return this.literal(typeof value === 'object' ? value : String(value));
  }

  protected override insertedValue(value: Value): string {
    return this.literal(value === 0 || value === 1 ? String(value) : value);
  }

  /** The server cuts Bering's long names short, so the same cut gives the same name. */
  protected override plainForeignKeyName(table: string, key: ForeignKey): string {
    return truncate(this.stored(`fk_${table}_${key.references}`), this.capabilities.maxNameBytes);
  }

  protected async foreignKeysOf(database: Queryable, table: string): Promise<StoredForeignKey[]> {
    const sql = `SELECT conname AS name, ARRAY(SELECT attname::text FROM unnest(conkey) WITH ORDINALITY k (number, place)
        JOIN pg_attribute ON attrelid = conrelid AND attnum = number ORDER BY place) AS columns
      FROM pg_constraint WHERE contype = 'f' AND conrelid = to_regclass($1)`;
    return (await database.query(sql, [this.quote(table)])) as unknown as StoredForeignKey[];
  }

  override renameTable(operation: Operation<'renameTable'>): Compiled {
    const sequence = (table: string): string => this.quote(`${truncate(table, 56)}_id_seq`);
    const [from, to] = [sequence(operation.table), sequence(operation.to)];
    const follows = operation.primaryKey !== false && from !== to;
    return [
      super.renameTable(operation),
      follows ? `ALTER SEQUENCE IF EXISTS ${from} RENAME TO ${to}` : [],
    ].flat();
  }

  private columnActions(name: string, { nullable, defaultValue }: Partial<Column>): string[] {
    const actions: string[] = [];
    if (defaultValue !== undefined)
      actions.push(defaultValue === null ? 'DROP DEFAULT' : `SET DEFAULT ${this.defaultOf(defaultValue)}`);
    if (nullable !== undefined) actions.push(`${nullable ? 'DROP' : 'SET'} NOT NULL`);
    return actions.map((action) => `ALTER COLUMN ${this.quote(name)} ${action}`);
  }

  setDefaultValue({ table, column, value }: Operation<'setDefaultValue'>): Compiled {
    return this.alter(table, this.columnActions(column, { defaultValue: value }).join(', '));
  }

  setNullable({ table, column, nullable }: Operation<'setNullable'>): Compiled {
    return this.alter(table, this.columnActions(column, { nullable }).join(', '));
  }

  changeColumn(operation: Operation<'changeColumn'>): Compiled {
    const { table, column, using } = operation;
    const [name, type] = [this.quote(column.name), this.typeOf(column)];
    // An explicit cast to a bounded string would cut values short; without one, they are refused.
    const conversion = using ?? (isText(type) ? undefined : `${name}::${type}`);
    const alter = (before: string[], changes: Partial<Column>, old?: StoredColumn): string => {
      const collation = old?.collation && !/\bCOLLATE\b/i.test(type) ? ` COLLATE ${old.collation}` : '';
      // A generated column is worked out again.
      const converts = conversion !== undefined && (using !== undefined || !old?.isGenerated);
      const retype = `ALTER COLUMN ${name} TYPE ${type}${collation}${converts ? ` USING ${conversion}` : ''}`;
      const kept = (old?.storage ?? []).map((action) => `ALTER COLUMN ${name} ${action}`);
      return this.alter(
        table,
        [...before, retype, ...kept, ...this.columnActions(column.name, changes)].join(', '),
      );
    };

    const expand = async (database: Queryable): Promise<string[]> => {
      const old = await readColumn(database, this.quote(table), this.stored(column.name), type);
      if (!old) throw noSuchColumn(table, column.name);
      const lossy = using === undefined && lossCondition(name, old, column, type);
      if (lossy)
        await refuseLossyChange(
          database,
          operation,
          `SELECT FROM ${this.quote(table)} WHERE ${lossy} LIMIT 1`,
        );
      if (old.fallback === null) return [alter([], column, old)];
      // USING doesn't reach the default, so it is taken off and put back.
      const defaultValue =
        column.defaultValue === undefined ? { sql: defaultAs(old.fallback, type) } : column.defaultValue;
      // A serial's sequence has a type of its own, and would still run out at the old one's end.
      const counts = old.sequence !== null && (column.type === 'bigint' || column.type === 'integer');
      const sequence = counts ? [`ALTER SEQUENCE ${String(old.sequence)} AS ${type}`] : [];
      return [alter([`ALTER COLUMN ${name} DROP DEFAULT`], { ...column, defaultValue }, old), ...sequence];
    };
    return { sql: alter([], column), role: 'schema', expand };
  }

  protected override async ownersOf(
    database: Queryable,
    table: string,
    kind: string,
    names: string[],
  ): Promise<Map<string, string>> {
    if (kind === 'fk') return new Map();
    const rows = await database.query(
      `SELECT c.relname AS name, COALESCE(t.relname, '') AS owner FROM pg_class c
         LEFT JOIN pg_index ON indexrelid = c.oid LEFT JOIN pg_class t ON t.oid = indrelid
       WHERE c.relname IN (${names.map(quoteText).join(', ')})
         AND c.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = to_regclass($1))`,
      [this.quote(table)],
    );
    return ownersIn(rows);
  }

  override addIndex(operation: Operation<'addIndex'>): Compiled {
    if (!operation.concurrently) return super.addIndex(operation);
    const sqlOf = (name: string): string => this.createIndex({ ...operation, name }, 'CONCURRENTLY ');
    return { ...this.addingKey('idx', operation, sqlOf), needsNoTransaction: true };
  }

  override dropIndex(operation: Operation<'dropIndex'>): Compiled {
    if (!operation.concurrently) return super.dropIndex(operation);
    return {
      ...this.droppingKey('idx', operation, (name) => `DROP INDEX CONCURRENTLY ${name}`),
      needsNoTransaction: true,
    };
  }

  protected override async columnKinds(database: Queryable, table: string): Promise<Map<string, ColumnKind>> {
    const rows = await database.query(
      `SELECT attname AS name, ${kindOfType} AS kind FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
       WHERE attrelid = to_regclass($1) AND attnum > 0`,
      [this.quote(table)],
    );
    return new Map(rows.map(({ name, kind }) => [String(name), kind as ColumnKind]));
  }

  /** Moves the id sequence past explicit ids, as MySQL and SQLite do, so that the app's next insert doesn't collide. */
  override insert(operation: Operation<'insert'>): Compiled {
    const table = this.quote(operation.table);
    const sql =
      `SELECT setval(sequence, highest) FROM pg_get_serial_sequence(${quoteText(table)}, 'id') sequence, ` +
      `LATERAL (SELECT max("id"::text::bigint) AS highest FROM ${table} WHERE sequence IS NOT NULL) ids ` +
      `WHERE highest > COALESCE(pg_sequence_last_value(sequence::regclass), 0)`;
    const hasId = (row?: Record<string, Value>): boolean =>
      typeof row?.id !== 'object' && /^\d+$/.test(String(row?.id));
    const compiled: Compiled[] = [];
    let start = 0;
    for (const [index, row] of operation.rows.entries()) {
      if (!hasId(row) || hasId(operation.rows[index + 1])) continue;
      compiled.push(super.insert({ ...operation, rows: operation.rows.slice(start, index + 1) }), {
        sql,
        role: 'data',
      });
      start = index + 1;
    }
    return [...compiled, super.insert({ ...operation, rows: operation.rows.slice(start) })].flat();
  }
}
