import type { Dialect } from '../../databases/dialect.js';
import { messageOf, MissingPackageError } from '../../support/errors.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { ScriptState, ScriptStatus } from '../result.js';
import { compileStep } from '../scripts/compile-step.js';
import { isComparable } from '../scripts/digest.js';
import { hasChanged } from '../scripts/edit-detection.js';
import { byPosition, type Script } from '../scripts/script.js';
import { withConnection } from '../with-connection.js';
import { readCombinedHistory } from './combined-history.js';
import type { HistoryRow } from './read-history.js';

async function stateOf(
  setup: MigrationSetup,
  dialect: Dialect,
  script: Script,
  row?: HistoryRow,
): Promise<ScriptState> {
  if (!row || row.state === 'reverted') return 'pending';
  if (row.state !== 'applied') return 'partial';
  if (row.checksum === undefined || !isComparable(row.checksum)) return 'applied';
  try {
    const compiled = await compileStep(setup, dialect, { script, direction: 'up' });
    return (await hasChanged(setup, dialect, compiled, row.checksum)) ? 'changed' : 'applied';
  } catch (error) {
    if (error instanceof MissingPackageError) throw error;
    setup.logger.warn(
      `Script ${script.id} (${script.file}) was applied, but no longer runs: ${messageOf(error)}`,
    );
    return 'changed';
  }
}

export async function status(setup: MigrationSetup): Promise<ScriptStatus[]> {
  const { dialect, history } = await withConnection(setup, { readOnly: true }, (connection) =>
    readCombinedHistory(setup, connection, { asLesserRole: true }),
  );
  const lines = [];
  for (const script of setup.scripts) {
    lines.push({ ...script, state: await stateOf(setup, dialect, script, history.get(script.id)) });
    history.delete(script.id);
  }
  for (const row of history.values())
    if (row.state !== 'reverted') lines.push({ ...row, state: 'missing' as const });
  return lines.sort(byPosition).map(({ id, name, state }) => ({ id, name, state }));
}
