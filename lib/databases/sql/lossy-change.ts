import { ScriptError } from '../../support/errors.js';
import type { Operation } from '../operations.js';
import type { Queryable } from '../queryable.js';

/** Databases round numbers and cut times off without a word, so a change of type looks for such rows first. */
export async function refuseLossyChange(
  database: Queryable,
  { table, column }: Operation<'changeColumn'>,
  lossyRowQuery: string,
): Promise<void> {
  if ((await database.query(lossyRowQuery)).length === 0) return;
  throw new ScriptError(
    `Some values of "${table}"."${column.name}" would be rounded or cut by the new type. If that is intended, UPDATE them first.`,
  );
}

export const noSuchColumn = (table: string, column: string): ScriptError =>
  new ScriptError(`The table "${table}" has no column "${column}".`);
