import { isMap } from '../../../credentials/entry.js';
import type { Forms, InsertedRow, Operation } from '../../../databases/operations.js';
import * as read from './arguments.js';
import type { ReadValues } from './read-values.js';
import { actions, createTable, readColumn } from './table-calls.js';

// An option at its default is not recorded, so that spelling it out doesn't change a checksum.
const ifTrue: read.Reader<true | undefined> = (value, what) => read.flag(value, what) || undefined;
const ifFalse: read.Reader<false | undefined> = (value, what) => (read.flag(value, what) ? undefined : false);

const tableOptions = (given: unknown): { primaryKey?: false } => read.options(given, { primaryKey: ifFalse });
const columnName = (value: unknown): string => read.text(value, "The column's name");
const columnNames = (value: unknown): string[] => read.names(value, 'The columns');
const newName = (value: unknown): string => read.text(value, 'The new name');
const constraintName = (value: unknown): string => read.text(value, "The constraint's name");

export function insert(
  table: string,
  given: unknown,
  options: unknown,
  values: ReadValues,
): Operation<'insert'> {
  const forms = new Map<InsertedRow, Map<string, Forms>>();
  const rows = [given].flat().map((row): InsertedRow => {
    if (!isMap(row)) throw read.invalid('Each row', 'an object of column names and values');
    const set = Object.entries(row).filter(([, value]) => value !== undefined);
    const recorded = Object.fromEntries(
      set.map(([name, value]) => [
        columnName(name),
        read.columnValue(values.admitted(value), `The value of "${name}"`),
      ]),
    );
    for (const [column, value] of set) {
      const found = values.formsOf(value, { row, column });
      if (found) forms.set(recorded, (forms.get(recorded) ?? new Map<string, Forms>()).set(column, found));
    }
    return recorded;
  });
  return { kind: 'insert', table, rows, ...tableOptions(options), ...(forms.size > 0 && { forms }) };
}

/** Each of `Migration`'s other calls that takes a table, from its unchecked arguments to operations. */
export const tableCalls: Partial<
  Record<string, (table: string, ...args: unknown[]) => Operation | Operation[]>
> = {
  createTable,
  renameTable: (table, to, given) => ({
    kind: 'renameTable',
    table,
    to: newName(to),
    ...tableOptions(given),
  }),
  dropTable: (table, given) => ({ kind: 'dropTable', table, ...tableOptions(given) }),

  addColumn(table, name, type, given) {
    const { column, foreignKey } = readColumn(name, type, given);
    const added: Operation = { kind: 'addColumn', table, column };
    return foreignKey ? [added, { kind: 'addForeignKey', table, foreignKey }] : added;
  },
  dropColumn: (table, column) => ({ kind: 'dropColumn', table, column: columnName(column) }),
  renameColumn: (table, column, to) => ({
    kind: 'renameColumn',
    table,
    column: columnName(column),
    to: newName(to),
  }),
  changeColumn(table, name, type, given) {
    const { using, ...shape } = read.options(given, { ...read.columnShape, using: read.text });
    return { kind: 'changeColumn', table, column: read.column(name, type, shape), using };
  },
  setDefaultValue: (table, column, value) => ({
    kind: 'setDefaultValue',
    table,
    column: columnName(column),
    value: read.columnValue(value, 'The default'),
  }),
  setNullable: (table, column, nullable) => ({
    kind: 'setNullable',
    table,
    column: columnName(column),
    nullable: read.flag(nullable, 'The third argument'),
  }),

  addIndex: (table, columns, given) => ({
    kind: 'addIndex',
    table,
    columns: columnNames(columns),
    ...read.options(given, { name: read.text, unique: ifTrue, where: read.text, concurrently: ifTrue }),
  }),
  dropIndex: (table, index, given) => ({
    kind: 'dropIndex',
    table,
    ...read.keyReference(index, 'The columns'),
    ...read.options(given, { name: read.text, concurrently: ifTrue }),
  }),

  addForeignKey(table, columns, references, given) {
    const readers = { ...actions, name: read.text, referencedColumns: read.names, validate: ifFalse };
    const { validate, referencedColumns = ['id'], ...rest } = read.options(given, readers);
    const foreignKey = {
      ...rest,
      columns: columnNames(columns),
      references: read.text(references, 'The referenced table'),
      referencedColumns,
    };
    if (foreignKey.columns.length !== referencedColumns.length)
      throw read.invalid('The option "referencedColumns"', 'as long as the list of columns');
    return { kind: 'addForeignKey', table, foreignKey, validate };
  },
  dropForeignKey: (table, key) => ({
    kind: 'dropForeignKey',
    table,
    ...read.keyReference(key, 'The columns'),
  }),
  addUniqueConstraint: (table, columns, given) => ({
    kind: 'addUniqueConstraint',
    table,
    columns: columnNames(columns),
    ...read.options(given, { name: read.text, usingIndex: read.text }),
  }),
  dropUniqueConstraint: (table, key) => ({
    kind: 'dropUniqueConstraint',
    table,
    ...read.keyReference(key, 'The columns'),
  }),
  addCheckConstraint: (table, name, expression, given) => ({
    kind: 'addCheckConstraint',
    table,
    name: constraintName(name),
    expression: read.text(expression, 'The expression'),
    ...read.options(given, { validate: ifFalse }),
  }),
  dropCheckConstraint: (table, name) => ({ kind: 'dropCheckConstraint', table, name: constraintName(name) }),
  validateConstraint: (table, name) => ({ kind: 'validateConstraint', table, name: constraintName(name) }),
};
