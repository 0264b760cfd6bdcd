import type { Cursor } from './cursor.js';
import { isKey, isOnline, readColumn, readConstraint } from './definitions.js';
import { alterObject, createObject, dropObjects, maintenance, skipModifiers } from './objects.js';
import type { Change, ColumnFacts, TableName } from './table-changes.js';

function create(sql: Cursor, source: string): Change[] {
  const replaces = sql.sees('OR', 'REPLACE', 'TABLE');
  skipModifiers(sql);
  if (sql.take('INDEX')) {
    const concurrently = sql.take('CONCURRENTLY');
    sql.take('IF', 'NOT', 'EXISTS');
    const target = sql.after('ON');
    // ON ONLY declares a partitioned table's index without building it.
    if (!target || target.take('ONLY')) return [];
    const table = target.table();
    const index: Change = { kind: 'addIndex', table, concurrently: concurrently || isOnline(target), source };
    return sql.sees('ON')
      ? [index]
      : [index, { kind: 'createObject', noun: 'index', table: sql.table(), on: table }];
  }
  // A materialized view can be indexed like a table.
  const object = sql.sees('TABLE') ? [] : createObject(sql.copy());
  if (!sql.take('TABLE') && !sql.take('MATERIALIZED', 'VIEW')) return object;
  const ifAbsent = sql.take('IF', 'NOT', 'EXISTS');
  const table = sql.table();
  const created: Change = {
    kind: 'createTable',
    table,
    ifAbsent,
    columns: readColumns(sql.group()?.items() ?? [], table),
  };
  return replaces ? [{ kind: 'dropTable', table }, created] : [created, ...object];
}

function readColumns(items: Cursor[], table: TableName): ColumnFacts[] {
  const keyed = items.filter(isKey).flatMap((item) => {
    const key = readConstraint(item.copy(), table);
    return key.kind === 'addConstraint' && key.constraint === 'primary key' ? key.columns : [];
  });
  const columns = items.filter((item) => !isKey(item)).map(readColumn);
  return columns.map((column) =>
    keyed.includes(column.name) ? { ...column, primaryKey: true, notNull: true } : column,
  );
}

function drop(sql: Cursor, source: string, cascades: boolean): Change[] {
  if (sql.take('TABLE|TABLES')) return eachTable(sql, (table) => ({ kind: 'dropTable', table }));
  if (!sql.sees('DATABASE|SCHEMA')) return dropObjects(sql, source);
  // Without CASCADE, only an empty schema can go.
  const takesTables = sql.take('DATABASE') || (sql.take('SCHEMA') && cascades);
  const whole = cascades ? `${source} CASCADE` : source;
  return takesTables ? eachTable(sql, (table) => ({ kind: 'dropSchema', table, sql: whole })) : [];
}

/** `SELECT … INTO` creates a table. */
function selectInto(sql: Cursor): Change[] {
  const target = sql.after('INTO');
  while (target?.take('TEMP|TEMPORARY|UNLOGGED|TABLE'));
  // In a block it sets a variable instead, which must not hide a table of that name.
  return target ? [{ kind: 'createTable', table: target.table(), ifAbsent: true, columns: [] }] : [];
}

function eachTable(sql: Cursor, change: (table: TableName) => Change): Change[] {
  sql.take('IF', 'EXISTS');
  return sql.items().map((item) => (item.take('ONLY'), change(item.table())));
}

function rename(sql: Cursor): Change[] {
  sql.take('TABLE|TABLES');
  return sql.items().flatMap((item): Change[] => {
    const table = item.table();
    return item.take('TO') ? [{ kind: 'renameTable', table, to: item.table().name }] : [];
  });
}

/** `sp_rename 'table.column', 'new', 'COLUMN'`, whose first argument is a name inside a string. */
function renameByProcedure(sql: Cursor): Change[] {
  const [path = '', to = '', kind = 'OBJECT'] = sql.items().map((item) => {
    item.until(() => item.sees('string'));
    return item.name();
  });
  const parts = [...path.matchAll(/\[((?:[^\]]|\]\])+)\]|[^.]+/g)]
    .map(([bare, quoted]) => quoted ?? bare)
    .reverse();
  const column = kind.toUpperCase() === 'COLUMN' ? parts.shift() : undefined;
  const [name, schema] = parts;
  if (name === undefined) return [];
  if (column !== undefined) return [{ kind: 'renameColumn', table: { name, schema }, column, to }];
  return kind.toUpperCase() === 'OBJECT' ? [{ kind: 'renameTable', table: { name, schema }, to }] : [];
}

/** Takes what may stand between a verb and its table. Says whether that limits the rows. */
function skipToTable(sql: Cursor): boolean {
  const limited = sql.take('TOP');
  if (limited) sql.group();
  while (sql.take('LOW_PRIORITY|IGNORE|QUICK|FROM|INTO|ONLY') || sql.take('OR', 'REPLACE|IGNORE|ABORT|FAIL'));
  return limited;
}

function write(verb: string, sql: Cursor, source: string): Change[] {
  const limited = skipToTable(sql);
  const table = sql.table();
  // Rows that the script spells out are no backfill.
  sql.until(() => sql.sees('VALUES|VALUE|SET|SELECT|WHERE|LIMIT|JOIN'));
  if (verb === 'INSERT' && sql.sees('VALUES|VALUE|SET')) return [];
  const everyRow = verb === 'DELETE' && !limited && !sql.after('WHERE|LIMIT|JOIN');
  return [{ kind: everyRow ? 'emptyTable' : 'writeRows', table, sql: source }];
}

/** Reads one statement other than ALTER TABLE. */
export function readStatement(sql: Cursor): Change[] {
  const cascades = sql.sees('DROP|TRUNCATE|ALTER') && sql.takeCascade();
  const source = sql.source();
  const changes = changesOf(sql, source, cascades);
  // Dropping a schema is all about what depends on it.
  return changes.map((change) =>
    cascades && change.kind !== 'dropSchema' ? { ...change, cascades: source } : change,
  );
}

function changesOf(sql: Cursor, source: string, cascades: boolean): Change[] {
  const verb = sql.peek();
  sql.take(verb);
  switch (verb) {
    case 'CREATE':
      return create(sql, source);
    case 'DROP':
      return drop(sql, source, cascades);
    case 'ALTER':
      return alterObject(sql, source);
    case 'REINDEX':
    case 'CLUSTER':
    case 'VACUUM':
    case 'REFRESH':
      return maintenance(verb, sql, source);
    case 'SELECT':
      return selectInto(sql);
    case 'TRUNCATE':
      sql.take('TABLE');
      return eachTable(sql, (table) => ({ kind: 'emptyTable', table, sql: source }));
    case 'RENAME':
      return rename(sql);
    case 'SP_RENAME':
      return renameByProcedure(sql);
    default:
      return write(verb, sql, source);
  }
}
