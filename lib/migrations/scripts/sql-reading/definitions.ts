import type { Cursor } from './cursor.js';
import type { Change, ColumnFacts, ConstraintKind, TableName } from './table-changes.js';

const clauseWords =
  'NOT|NULL|DEFAULT|PRIMARY|UNIQUE|REFERENCES|CHECK|CONSTRAINT|COLLATE|GENERATED|AS|IDENTITY|AUTO_INCREMENT|AUTOINCREMENT|COMMENT|AFTER|FIRST|USING|ON|CHARSET';

const startsClause = (sql: Cursor): boolean =>
  sql.sees(clauseWords) || sql.sees('CHARACTER', 'SET') || sql.sees('WITH', 'VALUES|(');

const serialTypes: Partial<Record<string, string>> = {
  SMALLSERIAL: 'SMALLINT',
  SERIAL: 'INTEGER',
  BIGSERIAL: 'BIGINT',
};

export const readType = (sql: Cursor): string => sql.until(startsClause).source();

function computation(clauses: Cursor): ColumnFacts['computed'] {
  if (clauses.after('IDENTITY|AUTO_INCREMENT|AUTOINCREMENT|STORED|PERSISTED')) return 'stored';
  return clauses.after('AS') && 'virtual';
}

/** Takes a column's name and type, and leaves the cursor at its clauses. */
export function readColumn(sql: Cursor): ColumnFacts {
  const name = sql.name();
  const written = readType(sql);
  const serial = serialTypes[written.toUpperCase()];
  // `ON DELETE SET DEFAULT` is a foreign key's action.
  const own = sql.copy().until((rest) => rest.sees('SET', 'DEFAULT'));
  const defaultSql = own.after('DEFAULT')?.until(startsClause).source();
  const primaryKey = sql.after('PRIMARY', 'KEY') !== undefined;
  return {
    name,
    primaryKey,
    type: serial ?? written,
    notNull: primaryKey || Boolean(serial ?? sql.after('NOT', 'NULL')),
    defaultSql: defaultSql === '' ? undefined : defaultSql,
    computed: serial ? 'stored' : computation(sql),
  };
}

/** The column of a condition that is just `column IS NOT NULL`, in any number of brackets. */
export function notNullColumn(condition: Cursor): string | undefined {
  const inside = condition.group();
  if (inside) return condition.left === 0 ? notNullColumn(inside) : undefined;
  const name = condition.name();
  return condition.take('IS', 'NOT', 'NULL') && condition.left === 0 ? name : undefined;
}

const constraintKinds: Partial<Record<string, ConstraintKind>> = {
  FOREIGN: 'foreign key',
  CHECK: 'check',
  UNIQUE: 'unique constraint',
  PRIMARY: 'primary key',
};

export const isOnline = (sql: Cursor): boolean =>
  Boolean(sql.after('WITH', '(')?.after('ONLINE', '=', 'ON') ?? sql.after('ONLINE'));

/** Whether an item of CREATE TABLE or ADD is a constraint or an index. `key text` and `key char(9)` are columns. */
export function isKey(item: Cursor): boolean {
  if (item.sees('CONSTRAINT|FOREIGN|CHECK|UNIQUE|PRIMARY|FULLTEXT|SPATIAL|DEFAULT|LIKE')) return true;
  if (item.sees('EXCLUDE', 'USING|(')) return true;
  const inside = item.sees('KEY|INDEX') && [1, 2].find((ahead) => item.peek(ahead) === '(');
  return Boolean(inside) && item.peek(Number(inside) + 1) !== 'number';
}

/** What adding a constraint does. Kinds that no rule judges are only a lock on the table. */
export function readConstraint(sql: Cursor, table: TableName): Change {
  const name = sql.take('CONSTRAINT') && !constraintKinds[sql.peek()] ? sql.name() : undefined;
  const constraint = constraintKinds[sql.peek()];
  if (!constraint) return { kind: 'alterTable', table };
  const source = sql.source();
  const fromIndex = sql.sees('UNIQUE', 'USING', 'INDEX') || sql.sees('PRIMARY', 'KEY', 'USING', 'INDEX');
  const later = sql.after('NOT', 'VALID|ENFORCED') ?? sql.after('NOVALIDATE|DISABLE');
  const scans = !fromIndex && !later && !isOnline(sql);
  sql.until(() => sql.sees('('));
  const inside = sql.group();
  const common = { kind: 'addConstraint', table, constraint, name, scans, source } as const;
  if (constraint === 'check')
    return { ...common, columns: [], provesNotNull: inside && notNullColumn(inside) };
  return { ...common, columns: inside?.items().map((item) => item.name()) ?? [] };
}

/** The constraints among a new column's clauses that make the database read the table. */
export function readColumnConstraints(clauses: Cursor, table: TableName, column: ColumnFacts): Change[] {
  const changes: Change[] = [];
  const add = (constraint: ConstraintKind, source?: string): void => {
    changes.push({ kind: 'addConstraint', table, constraint, columns: [column.name], scans: true, source });
  };
  if (column.primaryKey) add('primary key');
  if (clauses.after('UNIQUE')) add('unique constraint');
  const check = clauses.after('CHECK')?.group();
  if (check) add('check', `CHECK (${check.source()})`);
  // A column that is declared with its key and no default holds only nulls, and is not checked.
  const target = column.defaultSql === undefined ? undefined : clauses.after('REFERENCES');
  const ends = (rest: Cursor): boolean =>
    rest.sees('DEFAULT|CHECK|UNIQUE|CONSTRAINT') || rest.sees('NOT', 'NULL');
  if (target) add('foreign key', `REFERENCES ${target.until(ends).source()}`);
  return changes;
}
