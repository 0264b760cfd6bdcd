import type { Cursor } from './cursor.js';
import { isKey, readColumn, readColumnConstraints, readConstraint, readType } from './definitions.js';
import type { Change, TableName } from './table-changes.js';

/** `whole` gives the action as a statement of its own. */
type ActionReader = (sql: Cursor, table: TableName, whole: string) => Change[];

/** Oracle and MySQL put several items in brackets. */
const eachItem =
  (read: ActionReader): ActionReader =>
  (sql, table, whole) =>
    (sql.group()?.items() ?? [sql]).flatMap((item) => read(item, table, whole));

const addItem: ActionReader = (sql, table, whole) => {
  const ifAbsent = sql.take('IF', 'NOT', 'EXISTS');
  const unnamed = sql.copy();
  if (unnamed.take('CONSTRAINT')) unnamed.name();
  if (unnamed.sees('EXCLUDE', 'USING|('))
    return [{ kind: 'block', table, doing: 'Builds an exclusion constraint on', sql: whole }];
  if (unnamed.take('NOT', 'NULL'))
    return unnamed.after('NOT', 'VALID')
      ? []
      : [{ kind: 'setNullable', table, column: unnamed.name(), nullable: false }];
  if (isKey(sql)) return [readConstraint(sql, table)];
  const column = readColumn(sql);
  return [{ kind: 'addColumn', table, column, ifAbsent }, ...readColumnConstraints(sql, table, column)];
};

const dropColumn: ActionReader = (sql, table) => {
  sql.take('IF', 'EXISTS');
  return [{ kind: 'dropColumn', table, column: sql.name() }];
};

/** A column given again with its type, its nullability or both. */
const restate: ActionReader = (sql, table) => {
  const { name: column, type, notNull } = readColumn(sql);
  const changes: Change[] = type === '' ? [] : [{ kind: 'changeType', table, column, type }];
  if (notNull || sql.sees('NULL')) changes.push({ kind: 'setNullable', table, column, nullable: !notNull });
  return changes;
};

const alterColumn: ActionReader = (sql, table, whole) => {
  const restated = sql.copy();
  const column = sql.name();
  if (sql.take('TYPE') || sql.take('SET', 'DATA', 'TYPE')) {
    return [{ kind: 'changeType', table, column, type: readType(sql), using: sql.after('USING')?.source() }];
  }
  if (sql.sees('SET|DROP', 'NOT', 'NULL'))
    return [{ kind: 'setNullable', table, column, nullable: sql.sees('DROP') }];
  if (sql.sees('DROP', 'DEFAULT') || sql.sees('SET', 'DEFAULT', 'NULL'))
    return [{ kind: 'dropDefault', table, column }];
  if (sql.take('SET', 'DEFAULT')) return [{ kind: 'setDefault', table, column, defaultSql: sql.source() }];
  if (sql.sees('SET', 'EXPRESSION')) return [{ kind: 'block', table, doing: 'Rewrites', sql: whole }];
  const refusesValues = sql.sees('ADD|SET', 'GENERATED', 'ALWAYS');
  if (refusesValues || sql.sees('DROP', 'IDENTITY|EXPRESSION'))
    return [{ kind: 'changeGeneration', table, column, refusesValues, sql: whole }];
  return sql.sees('SET|DROP|ADD|RESET|RESTART|OPTIONS') ? [] : restate(restated, table, whole);
};

const validate: ActionReader = (sql, table) => [{ kind: 'validateConstraint', table, name: sql.name() }];

const otherThings =
  'CONSTRAINT|INDEX|KEY|FOREIGN|PRIMARY|UNIQUE|CHECK|PARTITION|SUBPARTITION|UNUSED|PERIOD|SYSTEM';

const actions: Partial<Record<string, ActionReader>> = {
  ADD(sql, table, whole) {
    if (sql.sees('PARTITION|SUBPARTITION|SUPPLEMENTAL')) return [];
    sql.take('COLUMN');
    return eachItem(addItem)(sql, table, whole);
  },
  DROP(sql, table, whole) {
    if (sql.take('CONSTRAINT')) {
      sql.take('IF', 'EXISTS');
      return [{ kind: 'dropConstraint', table, name: sql.name(), source: whole }];
    }
    // On its own, such a word is a column's name.
    if (!sql.take('COLUMN') && sql.sees(otherThings) && sql.left > 1) return [];
    return eachItem(dropColumn)(sql, table, whole);
  },
  SET(sql, table, whole) {
    if (sql.sees('SCHEMA')) return [{ kind: 'renameObject', noun: 'table', table, sql: whole }];
    if (sql.sees('TABLESPACE|LOGGED|UNLOGGED|ACCESS'))
      return [{ kind: 'block', table, doing: 'Rewrites', sql: whole }];
    if (!sql.take('UNUSED')) return [];
    sql.take('COLUMN');
    return eachItem(dropColumn)(sql, table, whole);
  },
  RENAME(sql, table) {
    if (sql.take('TO|AS') || !sql.after('TO')) return [{ kind: 'renameTable', table, to: sql.table().name }];
    sql.take('COLUMN');
    const column = sql.name();
    return sql.take('TO') ? [{ kind: 'renameColumn', table, column, to: sql.name() }] : [];
  },
  ALTER: (sql, table, whole) =>
    sql.take('COLUMN') || !sql.sees('CONSTRAINT|INDEX|CHECK') ? alterColumn(sql, table, whole) : [],
  MODIFY(sql, table, whole) {
    if (sql.take('CONSTRAINT')) return sql.after('VALIDATE') ? validate(sql, table, whole) : [];
    if (!sql.take('COLUMN') && sql.sees('PARTITION|SUBPARTITION|PRIMARY|UNIQUE|DEFAULT|LOB')) return [];
    return eachItem(restate)(sql, table, whole);
  },
  CHANGE(sql, table, whole) {
    sql.take('COLUMN');
    const [column, to] = [sql.name(), sql.copy().name()];
    const renamed: Change[] =
      column.toLowerCase() === to.toLowerCase() ? [] : [{ kind: 'renameColumn', table, column, to }];
    return [...renamed, ...restate(sql, table, whole)];
  },
  DETACH: (sql, table, whole) =>
    sql.after('CONCURRENTLY|FINALIZE')
      ? []
      : [
          {
            kind: 'block',
            table,
            doing: 'Detaches a partition of',
            sql: whole,
            online: `${whole} CONCURRENTLY`,
          },
        ],
  VALIDATE: (sql, table, whole) => (sql.take('CONSTRAINT') ? validate(sql, table, whole) : []),
  ENABLE: (sql, table, whole) => (sql.take('VALIDATE', 'CONSTRAINT') ? validate(sql, table, whole) : []),
};

/** Reads what follows `ALTER TABLE`. Each change comes with the position of its own action. */
export function* readAlterTable(sql: Cursor): Generator<[Change, position: number]> {
  const [start, all] = [sql.position, sql.source()];
  sql.take('IF', 'EXISTS');
  sql.take('ONLY');
  const table = sql.table();
  sql.take('*');
  const unchecked = sql.take('WITH', 'NOCHECK');
  sql.take('WITH', 'CHECK');
  const head = `ALTER TABLE ${all.slice(0, sql.position - start)}`;
  let continuing: ActionReader | undefined;
  const items = sql.items();
  for (const item of items) {
    const position = items.length > 1 ? item.position : start;
    const cascades = item.sees('DROP') && item.takeCascade();
    const [verb, whole] = [item.peek(), head + item.source()];
    // SQL Server says ADD or DROP COLUMN once for a whole list.
    const continues = verb === 'quoted' || !actions[verb];
    const fits = continuing === addItem ? !item.after('=') : item.left === 1;
    const read = continues ? (fits ? continuing : undefined) : actions[verb];
    if (!continues) {
      continuing = verb === 'ADD' ? addItem : item.sees('DROP', 'COLUMN') ? dropColumn : undefined;
      item.take(verb);
    }
    const changes = read?.(item, table, whole) ?? [];
    for (const change of changes.length > 0 ? changes : [{ kind: 'alterTable', table } as Change]) {
      if (unchecked && change.kind === 'addConstraint') change.scans = false;
      yield [cascades ? { ...change, cascades: whole } : change, position];
    }
  }
}
