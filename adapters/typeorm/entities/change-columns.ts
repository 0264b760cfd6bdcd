import type { Table, TableColumn } from 'typeorm';
import { ScriptError } from '../../../lib/support/errors.js';
import type { BorrowedDataSource } from '../borrowed/borrowed-data-source.js';
import type { Retyping, Runner, Sql } from './diff-rules.js';

/**
 * TypeORM changes a column's type or length by dropping it. This makes its query runner convert it in place.
 * `notes` gets what the user should check.
 */
export function changeColumnsInPlace(
  retyping: Retyping | undefined,
  { dataSource: { driver }, runner: borrowed }: BorrowedDataSource,
  notes: string[],
): void {
  const runner = borrowed as Runner;
  const original = Object.getPrototypeOf(runner) as Runner;
  let changing: string | undefined;

  runner.dropColumn = (table, column) => {
    const name = `${(table as Table).name}.${(column as TableColumn).name}`;
    if (changing === name && !(column as TableColumn).generatedType) {
      throw new ScriptError(
        `TypeORM would change ${name} by dropping it. Write a script that changes it with this.changeColumn(), apply that, and generate again.`,
      );
    }
    return original.dropColumn.call(runner, table, column);
  };

  runner.changeColumn = async (given, old, to) => {
    const table = given as Table;
    const current = (): TableColumn => table.findColumnByName((old as TableColumn).name) as TableColumn;
    const from = current();
    const differs =
      from.type !== to.type ||
      from.length !== to.length ||
      from.isArray !== to.isArray ||
      retyping?.isAlsoNeeded?.(from, to);
    if (differs && retyping && !from.generatedType && !to.generatedType) {
      // TypeORM adds back every foreign key that is missing at the end.
      await runner.dropForeignKeys(table, table.findColumnForeignKeys(from));
      const between = retyping.retyped(from, to);
      const sql = (first: TableColumn, second: TableColumn): Sql[] =>
        retyping.statements({ runner, driver, table, from: first, to: second }).map((query) => ({ query }));
      await runner.executeQueries(sql(from, between), sql(between, from).reverse());
      notes.push(
        `${table.name}.${to.name} is converted from ${driver.createFullType(from)} to ${driver.createFullType(to)}.`,
      );
      Object.assign(current(), between);
    }
    await retyping?.beforeOtherChanges?.({ runner, driver, table, from: current(), to });
    changing = `${table.name}.${from.name}`;
    await original.changeColumn.call(runner, table, current(), to);
    changing = undefined;
  };
}
