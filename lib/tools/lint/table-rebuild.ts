// SQLite can change little of a table in place, so ORMs create a new one, copy the rows, and put it in the old one's place.
import { tokens } from '../../databases/sql/lexer.js';
import { Cursor } from '../../migrations/scripts/sql-reading/cursor.js';
import type { Change, ColumnFacts, TableName } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { KnownColumn, KnownSchema } from './known-schema.js';
import type { Target } from './target-database.js';

/** An INSERT that takes every row of one table. */
interface Copy {
  from: TableName;
  /** Absent if it lists none. */
  columns?: string[];
  /** For each value, the names in it. Absent for `*`. */
  values?: string[][];
}

function readCopy(sql: string, { syntax, fold }: Target): Copy | undefined {
  const cursor = new Cursor({ sql, fold }, [...tokens(sql, syntax)]);
  // OR IGNORE and OR REPLACE can lose rows.
  if (!cursor.take('INSERT', 'INTO')) return undefined;
  cursor.table();
  const columns = cursor
    .group()
    ?.items()
    .map((item) => item.name());
  if (!cursor.take('SELECT') || cursor.sees('DISTINCT')) return undefined;
  const list = cursor.until(() => cursor.sees('FROM'));
  cursor.take('FROM');
  const from = cursor.table();
  if (cursor.after(',|WHERE|JOIN|GROUP|LIMIT|EXCEPT|INTERSECT|UNION')) return undefined;
  if (list.left === 1 && list.sees('*')) return { from, columns };
  const namesIn = (item: Cursor): string[] => {
    const [value, names] = [item.until(() => item.sees('AS')), [] as string[]];
    while (value.left > 0) {
      const isName = !value.sees('string') && !/^[(.]$/.test(value.peek(1));
      const name = value.name();
      if (isName) names.push(name);
    }
    return names;
  };
  return { from, columns, values: list.items().map(namesIn) };
}

export interface Rebuild {
  /** What it comes to. */
  changes: Change[];
  columns: ColumnFacts[];
  /** Its later steps, which are no changes of their own. */
  parts: Change[];
}

function columnChanges(
  table: TableName,
  column: ColumnFacts,
  old: KnownColumn,
  isSameName: boolean,
): Change[] {
  const [from, { name, type, notNull }] = [old.name ?? '', column];
  const changes: (Change | false)[] = [
    old.type !== type && { kind: 'changeType', table, column: from, type },
    old.notNull !== notNull && { kind: 'setNullable', table, column: from, nullable: !notNull },
    old.defaultSql !== undefined &&
      column.defaultSql === undefined && { kind: 'dropDefault', table, column: from },
    !isSameName && { kind: 'renameColumn', table, column: from, to: name },
  ];
  return changes.filter((change) => change !== false);
}

function changesBy(table: TableName, columns: ColumnFacts[], copy: Copy, schema: KnownSchema): Change[] {
  const old = schema.table(table).columns;
  const targets =
    copy.columns ?? columns.filter(({ computed }) => computed !== 'virtual').map(({ name }) => name);
  const values = copy.values ?? Array.from(old.keys(), (name) => [name]);
  const unclaimed = new Map(old);
  const changes = columns.flatMap((column): Change[] => {
    const own = schema.key(column.name);
    const place = targets.findIndex((name) => schema.key(name) === own);
    const sources = (values[place] ?? []).map((name) => schema.key(name)).filter((name) => old.has(name));
    // A column that stays may also fill a new one.
    const isGone = (name: string): boolean => !columns.some((each) => schema.key(each.name) === name);
    const isComputed = place < 0 && column.computed && !column.primaryKey;
    const source = sources.includes(own) || isComputed ? own : sources.find(isGone);
    const before = old.get(source ?? '');
    if (!before) return old.has(own) ? [] : [{ kind: 'addColumn', table, column }];
    unclaimed.delete(source ?? '');
    return columnChanges(table, column, before, source === own);
  });
  const dropped = Array.from(unclaimed, ([key, { name = key }]): Change => ({
    kind: 'dropColumn',
    table,
    column: name,
  }));
  return [...dropped, ...changes, { kind: 'alterTable', table }];
}

/**
 * The rebuild that `all[index]` is the old table's part in, if it is: its drop before the copy takes its name, or its
 * rename before the copy is made. Without the old columns, or with only some of the rows, nothing tells what is lost.
 */
export function rebuildAt(
  all: readonly Change[],
  index: number,
  schema: KnownSchema,
  target: Target,
): Rebuild | undefined {
  const step = all[index];
  if (step?.kind !== 'dropTable' && step?.kind !== 'renameTable') return undefined;
  const { table } = step;
  if (!schema.table(table).isListed || schema.isNew(schema.table(table))) return undefined;
  const isSame = (left: TableName, right: TableName): boolean =>
    schema.tableKey(left) === schema.tableKey(right);
  const [earlier, later] = [all.slice(0, index).reverse(), all.slice(index + 1)];
  const find = <Kind extends Change['kind']>(
    list: Change[],
    kind: Kind,
    name: TableName,
  ): Change<Kind> | undefined =>
    list.find((each) => each.kind === kind && isSame(each.table, name)) as Change<Kind> | undefined;

  const renaming = later.find((each) => each.kind === 'renameTable' && isSame({ name: each.to }, table));
  const [around, copyName, source, ending] =
    step.kind === 'dropTable'
      ? [earlier, renaming?.table, table, renaming]
      : [later, table, { name: step.to }, find(later, 'dropTable', { name: step.to })];
  if (!copyName || !ending) return undefined;
  const [creation, insert] = [find(around, 'createTable', copyName), find(around, 'writeRows', copyName)];
  const copy = insert && readCopy(insert.sql, target);
  if (!creation?.columns.length || !copy || !isSame(copy.from, source)) return undefined;
  const { columns } = creation;
  return { changes: changesBy(table, columns, copy, schema), columns, parts: [creation, insert, ending] };
}
