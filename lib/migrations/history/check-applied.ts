import type { MigrationSetup } from '../migration-setup.js';
import type { Outdated } from './examine-applied.js';
import { type History, storedName } from './read-history.js';

/**
 * Stops if another script has taken an applied one's number, and with `checkEdits` warns of edited ones. Names and
 * file hashes usually settle it, and nothing is loaded.
 */
export async function checkApplied(setup: MigrationSetup, history: History): Promise<Outdated[]> {
  const hashes = await setup.fileHashes?.();
  const suspects = setup.scripts.filter((script, index) => {
    const row = history.get(script.id);
    if (row?.state !== 'applied') return false;
    return (
      row.name !== storedName(script) || (setup.checkEdits && (!row.note || row.note !== hashes?.[index]))
    );
  });
  return suspects.length === 0
    ? []
    : (await import('./examine-applied.js')).examine(setup, history, suspects);
}
