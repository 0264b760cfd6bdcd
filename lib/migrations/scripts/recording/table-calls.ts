import {
  type Column,
  type ForeignKey,
  type Operation,
  referentialActions,
} from '../../../databases/operations.js';
import { ScriptError } from '../../../support/errors.js';
import type { TableDefinition } from '../script-api.js';
import * as read from './arguments.js';

export const actions = { onDelete: read.oneOf(referentialActions), onUpdate: read.oneOf(referentialActions) };

/** The arguments of an `addColumn`. */
export function readColumn(
  name: unknown,
  type: unknown,
  given: unknown,
): { column: Column; foreignKey?: ForeignKey } {
  const readers = {
    ...read.columnShape,
    ...actions,
    primaryKey: read.flag,
    references: read.text,
    referenceName: read.text,
  };
  const { references, referenceName, onDelete, onUpdate, primaryKey, nullable, ...shape } = read.options(
    given,
    readers,
  );
  if (references === undefined && (referenceName ?? onDelete ?? onUpdate) !== undefined) {
    throw new ScriptError('"referenceName", "onDelete" and "onUpdate" need "references".');
  }
  // Spelling out a default is no change to the script, so defaults are not recorded.
  const column = read.column(name, type, {
    ...shape,
    ...(nullable === false && { nullable }),
    ...(primaryKey && { primaryKey }),
  });
  if (references === undefined) return { column };
  return {
    column,
    foreignKey: {
      name: referenceName,
      columns: [column.name],
      references,
      referencedColumns: ['id'],
      onDelete,
      onUpdate,
    },
  };
}

export function createTable(table: string, define: unknown, given: unknown): Operation<'createTable'> {
  const { id } = read.options(given, { id: read.oneOf(['integer', 'bigint', 'uuid']) });
  const columns: Column[] = [];
  const foreignKeys: ForeignKey[] = [];
  const t: TableDefinition = {
    includePrimaryKey: true,
    setIncludePrimaryKey: (include) => void (t.includePrimaryKey = include),
    addColumn(...args) {
      const { column, foreignKey } = readColumn(args[0], args[1], args[2]);
      columns.push(column);
      if (foreignKey) foreignKeys.push(foreignKey);
    },
    addVersionColumn: () => t.addColumn('version', 'integer', { nullable: false, defaultValue: 0 }),
    timestamps() {
      for (const name of ['created_at', 'updated_at']) {
        t.addColumn(name, 'timestamptz', { nullable: false, defaultValue: () => 'CURRENT_TIMESTAMP' });
      }
    },
  };
  if (define !== undefined && typeof define !== 'function')
    throw read.invalid('The second argument', 'a function of t');
  // Sealed, so that a misspelt property is an error.
  const returned: unknown = (define as ((t: TableDefinition) => unknown) | undefined)?.(Object.seal(t));
  if (typeof (returned as PromiseLike<unknown> | undefined)?.then === 'function')
    throw read.invalid("The table's function", 'synchronous');

  const automatic = read.flag(t.includePrimaryKey, 't.includePrimaryKey');
  const clash = automatic && columns.find(({ name, primaryKey }) => primaryKey === true || name === 'id');
  if (clash)
    throw new ScriptError(
      `"${clash.name}" clashes with the automatic primary key "id". Set t.includePrimaryKey = false.`,
    );
  if (!automatic && id)
    throw new ScriptError(
      'The option "id" needs the automatic primary key. Remove it, or t.includePrimaryKey = false.',
    );
  if (!automatic && columns.length === 0) throw new ScriptError('The table has no columns. Add one.');
  return { kind: 'createTable', table, id: automatic ? (id ?? 'integer') : undefined, columns, foreignKeys };
}
