import type { ListedTable } from '../../databases/database.js';
import { BcdbError } from '../../support/errors.js';
import type { MigrationSetup } from '../migration-setup.js';
import { listIds } from '../scripts/script.js';
import { compareWithRow, hasOtherName, hasSameFiles, isRowOf } from './examine-applied.js';
import { type History, type Reader, readHistory } from './read-history.js';

// Enough scripts to tell two histories apart, without loading them all.
const mostCompared = 20;

/** Two apps may share a first script, or a name such as "init". So more rows must be these scripts' than another's. */
async function isOfTheseScripts(setup: MigrationSetup, history: History): Promise<boolean> {
  let balance = 0;
  for (const script of setup.scripts.filter(({ id }) => history.has(id)).slice(0, mostCompared)) {
    const row = history.get(script.id);
    if (!row || row.state === 'reverted') continue;
    if (hasSameFiles(script, row) || isRowOf(script, row, await compareWithRow(setup, script, row)))
      balance++;
    else if (hasOtherName(script, row)) balance--;
  }
  return balance > 0;
}

/** Where the history table is missing: says so if another table of the database holds these scripts' history. */
export async function findLostHistory(
  setup: MigrationSetup,
  reader: Reader,
  tables: readonly ListedTable[],
): Promise<string | undefined> {
  for (const { schema, name, sqlName } of tables.filter(
    ({ isHistory, isSetApart }) => isHistory && !isSetApart,
  )) {
    const other = { prelude: reader.prelude, query: reader.query.bind(reader), tableName: () => sqlName };
    const history = await readHistory(other, name).catch((error: unknown) => {
      // One that this role may not read was never its own.
      if (error instanceof BcdbError && error.cause) return undefined;
      throw error;
    });
    if (!history || !(await isOfTheseScripts(setup, history))) continue;
    const fix =
      name === setup.table
        ? `The search path may have moved: name "${schema}" first in the entry's schema_search_path, or move the table.`
        : `Give the same "table" (--table ${name}) to the app and to the command line.`;
    const applied = [...history.values()].filter(({ state }) => state !== 'reverted');
    return (
      `There is no history in ${reader.tableName(setup.table)}, but ${sqlName} has that of these scripts (${listIds(applied)}), which would all run again. ${fix} ` +
      `If you do want a second history, start it with \`bcdb baseline --to ${setup.scripts[0]?.release ?? 1}-0\`.`
    );
  }
  return undefined;
}
