import type { Cursor } from './cursor.js';
import { isKey, readColumn, readColumnConstraints, readConstraint, readType } from './definitions.js';
import type { Change, TableName } from './table-changes.js';

type ActionReader = (sql: Cursor, table: TableName) => Change[];

/** Oracle and MySQL put several items in brackets. */
const eachItem =
  (read: ActionReader): ActionReader =>
  (sql, table) =>
    (sql.group()?.items() ?? [sql]).flatMap((item) => read(item, table));

const addItem: ActionReader = (sql, table) => {
  const ifAbsent = sql.take('IF', 'NOT', 'EXISTS');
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

const alterColumn: ActionReader = (sql, table) => {
  const whole = sql.copy();
  const column = sql.name();
  if (sql.take('TYPE') || sql.take('SET', 'DATA', 'TYPE')) {
    return [{ kind: 'changeType', table, column, type: readType(sql), using: sql.after('USING')?.source() }];
  }
  if (sql.sees('SET|DROP', 'NOT', 'NULL'))
    return [{ kind: 'setNullable', table, column, nullable: sql.sees('DROP') }];
  if (sql.sees('DROP', 'DEFAULT')) return [{ kind: 'dropDefault', table, column }];
  return sql.sees('SET|DROP|ADD|RESET|RESTART|OPTIONS') ? [] : restate(whole, table);
};

const validate: ActionReader = (sql, table) => [{ kind: 'validateConstraint', table, name: sql.name() }];

const otherThings =
  'CONSTRAINT|INDEX|KEY|FOREIGN|PRIMARY|UNIQUE|CHECK|PARTITION|SUBPARTITION|UNUSED|PERIOD|SYSTEM';

const actions: Partial<Record<string, ActionReader>> = {
  ADD(sql, table) {
    if (sql.sees('PARTITION|SUBPARTITION|SUPPLEMENTAL')) return [];
    sql.take('COLUMN');
    return eachItem(addItem)(sql, table);
  },
  DROP(sql, table) {
    if (sql.take('CONSTRAINT')) {
      sql.take('IF', 'EXISTS');
      return [{ kind: 'dropConstraint', table, name: sql.name() }];
    }
    // On its own, such a word is a column's name.
    if (!sql.take('COLUMN') && sql.sees(otherThings) && sql.left > 1) return [];
    return eachItem(dropColumn)(sql, table);
  },
  SET(sql, table) {
    if (!sql.take('UNUSED')) return [];
    sql.take('COLUMN');
    return eachItem(dropColumn)(sql, table);
  },
  RENAME(sql, table) {
    if (sql.take('TO|AS') || !sql.after('TO')) return [{ kind: 'renameTable', table, to: sql.table().name }];
    sql.take('COLUMN');
    const column = sql.name();
    return sql.take('TO') ? [{ kind: 'renameColumn', table, column, to: sql.name() }] : [];
  },
  ALTER: (sql, table) =>
    sql.take('COLUMN') || !sql.sees('CONSTRAINT|INDEX|CHECK') ? alterColumn(sql, table) : [],
  MODIFY(sql, table) {
    if (sql.take('CONSTRAINT')) return sql.after('VALIDATE') ? validate(sql, table) : [];
    if (!sql.take('COLUMN') && sql.sees('PARTITION|SUBPARTITION|PRIMARY|UNIQUE|DEFAULT|LOB')) return [];
    return eachItem(restate)(sql, table);
  },
  CHANGE(sql, table) {
    sql.take('COLUMN');
    const [column, to] = [sql.name(), sql.copy().name()];
    const renamed: Change[] =
      column.toLowerCase() === to.toLowerCase() ? [] : [{ kind: 'renameColumn', table, column, to }];
    return [...renamed, ...restate(sql, table)];
  },
  VALIDATE: (sql, table) => (sql.take('CONSTRAINT') ? validate(sql, table) : []),
  ENABLE: (sql, table) => (sql.take('VALIDATE', 'CONSTRAINT') ? validate(sql, table) : []),
};

/** Reads what follows `ALTER TABLE`. Each change comes with the position of its own action. */
export function* readAlterTable(sql: Cursor): Generator<[Change, position: number]> {
  const start = sql.position;
  sql.take('IF', 'EXISTS');
  sql.take('ONLY');
  const table = sql.table();
  sql.take('*');
  const unchecked = sql.take('WITH', 'NOCHECK');
  sql.take('WITH', 'CHECK');
  let continuing: ActionReader | undefined;
  const items = sql.items();
  for (const item of items) {
    const position = items.length > 1 ? item.position : start;
    const verb = item.peek();
    // SQL Server says ADD or DROP COLUMN once for a whole list.
    const continues = verb === 'quoted' || !actions[verb];
    const fits = continuing === addItem ? !item.after('=') : item.left === 1;
    const read = continues ? (fits ? continuing : undefined) : actions[verb];
    if (!continues) {
      continuing = verb === 'ADD' ? addItem : item.sees('DROP', 'COLUMN') ? dropColumn : undefined;
      item.take(verb);
    }
    const changes = read?.(item, table) ?? [];
    if (changes.length === 0) yield [{ kind: 'alterTable', table }, position];
    for (const change of changes) {
      yield [unchecked && change.kind === 'addConstraint' ? { ...change, scans: false } : change, position];
    }
  }
}
