import type { Operation } from '../../../databases/operations.js';
import { MissingDown } from '../../errors.js';

export const underivable = (call: string): MissingDown =>
  new MissingDown(`change() calls ${call}(), whose reverse can't be derived. Write up() and down() instead.`);

function reverseOne(operation: Operation): Operation {
  switch (operation.kind) {
    case 'createTable': {
      const hasSequence = operation.id === 'integer' || operation.id === 'bigint';
      return { kind: 'dropTable', table: operation.table, primaryKey: hasSequence ? undefined : false };
    }
    case 'renameTable':
      return { ...operation, table: operation.to, to: operation.table };
    case 'addColumn':
      return { kind: 'dropColumn', table: operation.table, column: operation.column.name };
    case 'renameColumn':
      return { ...operation, column: operation.to, to: operation.column };
    case 'setNullable':
      return { ...operation, nullable: !operation.nullable };
    case 'addIndex': {
      const { table, name, columns, concurrently } = operation;
      return { kind: 'dropIndex', table, name, columns, concurrently };
    }
    case 'addForeignKey': {
      const { name, columns } = operation.foreignKey;
      return { kind: 'dropForeignKey', table: operation.table, name, columns };
    }
    case 'addUniqueConstraint': {
      // Dropping the constraint would take the index that it was made from.
      if (operation.usingIndex !== undefined) throw underivable(operation.kind);
      return {
        kind: 'dropUniqueConstraint',
        table: operation.table,
        name: operation.name,
        columns: operation.columns,
      };
    }
    case 'addCheckConstraint':
      return { kind: 'dropCheckConstraint', table: operation.table, name: operation.name };
    default:
      throw underivable(operation.kind);
  }
}

/** The `down` of a `change()`. */
export function reverse(operations: readonly Operation[]): Operation[] {
  const created = new Set<string>();
  const reversed: Operation[] = [];
  for (const operation of operations) {
    if (operation.kind === 'createTable') created.add(operation.table);
    // These need no undoing: a validated constraint can stay so, and rows in a new table are dropped with it.
    if (
      operation.kind === 'validateConstraint' ||
      (operation.kind === 'insert' && created.has(operation.table))
    )
      continue;
    reversed.push({ ...reverseOne(operation), origin: operation.origin, folds: operation.folds });
  }
  return reversed.reverse();
}
