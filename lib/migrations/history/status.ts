import { MissingPackageError } from '../../support/errors.js';
import { type MigrationSetup, warnOfUnusedSql } from '../migration-setup.js';
import type { ScriptState, ScriptStatus } from '../result.js';
import { byPosition, type Script } from '../scripts/script.js';
import { withConnection } from '../with-connection.js';
import { readCombinedHistory } from './combined-history.js';
import { brokenWarning, compareWithRow, hasOtherName, isRowOf, replacedMessage } from './examine-applied.js';
import { describeHolds, holdsIn } from './holds.js';
import { findLostHistory } from './lost-history.js';
import { type HistoryRow, isPartial } from './read-history.js';

async function stateOf(setup: MigrationSetup, script: Script, row?: HistoryRow): Promise<ScriptState> {
  if (row?.state !== 'applied') return isPartial(row) ? 'partial' : 'pending';
  const comparison = await compareWithRow(setup, script, row);
  if (comparison.result === 'broken') {
    if (comparison.error instanceof MissingPackageError) throw comparison.error;
    setup.logger.warn(brokenWarning(script, comparison.error));
  }
  if (isRowOf(script, row, comparison)) return 'applied';
  if (hasOtherName(script, row)) setup.logger.warn(replacedMessage(setup, script, row));
  return 'changed';
}

export async function status(setup: MigrationSetup): Promise<ScriptStatus[]> {
  await warnOfUnusedSql(setup);
  const { history } = await withConnection(setup, { readOnly: true }, async (connection) => {
    const found = await readCombinedHistory(setup, connection, { asLesserRole: true });
    const tables = found.hasTable ? [] : await setup.database.listTables(connection, setup.settings);
    const lost = await findLostHistory(setup, connection, tables);
    if (lost) setup.logger.warn(lost);
    return found;
  });
  const held = describeHolds(await holdsIn(setup, history), history);
  const lines = [];
  for (const script of setup.scripts) {
    lines.push({ ...script, state: await stateOf(setup, script, history.get(script.id)) });
    history.delete(script.id);
  }
  for (const row of history.values())
    if (row.state !== 'reverted') lines.push({ ...row, state: 'missing' as const });
  return lines.sort(byPosition).map(({ id, name, state }) => {
    const hold = held.find((each) => each.id === id);
    return hold ? { ...hold, state: 'held' } : { id, name, state };
  });
}
