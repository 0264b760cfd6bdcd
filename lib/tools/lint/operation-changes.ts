import type { Column, Operation } from '../../databases/operations.js';
import { tokens } from '../../databases/sql/lexer.js';
import { Cursor } from '../../migrations/scripts/sql-reading/cursor.js';
import { notNullColumn } from '../../migrations/scripts/sql-reading/definitions.js';
import { readSql } from '../../migrations/scripts/sql-reading/read-sql.js';
import type { Change, ColumnFacts } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { Target } from './target-database.js';

/** Types are compared as the database has them, so they are read back from the dialect's own CREATE TABLE. */
function compiledColumns(
  shape: Pick<Operation<'createTable'>, 'id' | 'columns'>,
  target: Target,
): ColumnFacts[] {
  const [create] = target.dialect.compile({ kind: 'createTable', table: 't', foreignKeys: [], ...shape });
  const [[change] = []] = readSql(create?.sql ?? '', target);
  return change?.kind === 'createTable' ? change.columns : [];
}

function columnFacts({ defaultValue = null, ...column }: Column, target: Target): ColumnFacts {
  const [compiled = { type: '', notNull: false }] = compiledColumns(
    { columns: [{ ...column, name: 'c' }] },
    target,
  );
  const facts = { ...compiled, name: target.nameOf(column.name) };
  if (defaultValue === null) return facts;
  return { ...facts, defaultSql: target.dialect.literal(defaultValue) };
}

/** What a call does, in the same terms as raw SQL. */
export function changesOf(operation: Exclude<Operation, { kind: 'execute' }>, given: Target): Change[] {
  const target = operation.folds ? { ...given, nameOf: given.fold } : given;
  const { nameOf } = target;
  const table = { name: nameOf(operation.table) };
  const constraint = { kind: 'addConstraint', table, scans: true } as const;
  switch (operation.kind) {
    case 'createTable': {
      const automatic = operation.id ? compiledColumns({ id: operation.id, columns: [] }, target) : [];
      const columns = operation.columns.map((column) => columnFacts(column, target));
      return [{ kind: 'createTable', table, columns: [...automatic, ...columns] }];
    }
    case 'dropTable':
      return [{ kind: 'dropTable', table }];
    case 'renameTable':
      return [{ kind: 'renameTable', table, to: nameOf(operation.to) }];
    case 'addColumn': {
      const column = columnFacts(operation.column, target);
      const key: Change = { ...constraint, constraint: 'primary key', columns: [column.name] };
      return [{ kind: 'addColumn', table, column }, ...(operation.column.primaryKey ? [key] : [])];
    }
    case 'dropColumn':
      return [{ kind: 'dropColumn', table, column: nameOf(operation.column) }];
    case 'renameColumn':
      return [{ kind: 'renameColumn', table, column: nameOf(operation.column), to: nameOf(operation.to) }];
    case 'changeColumn': {
      const { name: column, type } = columnFacts(operation.column, target);
      const { nullable } = operation.column;
      const retype: Change = { kind: 'changeType', table, column, type, using: operation.using };
      return nullable === undefined ? [retype] : [retype, { kind: 'setNullable', table, column, nullable }];
    }
    case 'setNullable':
      return [{ kind: 'setNullable', table, column: nameOf(operation.column), nullable: operation.nullable }];
    case 'addIndex':
      return [{ kind: 'addIndex', table, concurrently: operation.concurrently ?? false, source: operation }];
    case 'addUniqueConstraint': {
      const { name, columns, usingIndex } = operation;
      return [
        { ...constraint, constraint: 'unique constraint', name, columns, scans: usingIndex === undefined },
      ];
    }
    case 'addForeignKey': {
      const { name, columns } = operation.foreignKey;
      const scans = operation.validate !== false;
      return [{ ...constraint, constraint: 'foreign key', name, columns, scans, source: operation }];
    }
    case 'addCheckConstraint': {
      const { expression: sql, validate } = operation;
      const provesNotNull = notNullColumn(
        new Cursor({ sql, fold: target.fold }, [...tokens(sql, target.syntax)]),
      );
      const check = {
        name: nameOf(operation.name),
        scans: validate !== false,
        provesNotNull,
        source: operation,
      };
      return [{ ...constraint, constraint: 'check', columns: [], ...check }];
    }
    case 'validateConstraint':
      return [{ kind: 'validateConstraint', table, name: nameOf(operation.name) }];
    case 'dropCheckConstraint':
      return [
        { kind: 'dropConstraint', table, name: nameOf(operation.name), constraint: 'check', source: '' },
      ];
    case 'setDefaultValue': {
      const [column, { value }] = [nameOf(operation.column), operation];
      if (value === null) return [{ kind: 'dropDefault', table, column }];
      return [{ kind: 'setDefault', table, column, defaultSql: target.dialect.literal(value) }];
    }
    case 'dropIndex':
      return [
        { kind: 'dropIndex', table, concurrently: operation.concurrently ?? false, source: operation },
        { kind: 'alterTable', table },
      ];
    case 'dropUniqueConstraint': {
      const name = nameOf(operation.name ?? operation.columns?.join(', ') ?? '');
      return [{ kind: 'dropConstraint', table, name, constraint: 'unique constraint', source: operation }];
    }
    case 'dropForeignKey':
      return [{ kind: 'alterTable', table }];
    case 'insert':
      return [];
  }
}
