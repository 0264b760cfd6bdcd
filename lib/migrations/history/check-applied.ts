import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../support/errors.js';
import type { MigrationSetup } from '../migration-setup.js';
import { hashOf } from '../scripts/file-hash.js';
import type { Script } from '../scripts/script.js';
import type { Outdated } from './examine-applied.js';
import { type History, storedName } from './read-history.js';

// How many files a boot reads at a time.
const batchSize = 200;

/** The scripts that are to be checked for edits, with their files' hashes. */
type Hashes = Map<Script, string>;

const hashesOf = (scripts: readonly Script[]): Hashes =>
  new Map(scripts.map((script) => [script, hashOf(script)]));

/**
 * Stops if another script has taken an applied one's number, and warns of edited ones. Names and file hashes usually
 * settle it, and nothing is loaded.
 */
export async function checkApplied(
  setup: MigrationSetup,
  history: History,
  hashes = hashesOf(setup.checkEdits ? setup.scripts.filter(({ id }) => history.has(id)) : []),
): Promise<Outdated[]> {
  const suspects = setup.scripts.filter((script) => {
    const row = history.get(script.id);
    if (row?.state !== 'applied') return false;
    return row.name !== storedName(script) || (hashes.has(script) && hashes.get(script) !== row.note);
  });
  return suspects.length === 0
    ? []
    : (await import('./examine-applied.js')).examine(setup, history, suspects);
}

async function checkInBackground(setup: MigrationSetup, history: History, scripts: Script[]): Promise<void> {
  const hashes: Hashes = new Map();
  for (let start = 0; start < scripts.length; start += batchSize) {
    await nextTurn();
    for (const entry of hashesOf(scripts.slice(start, start + batchSize))) hashes.set(...entry);
  }
  await checkApplied({ ...setup, scripts }, history, hashes);
}

/**
 * Reads the newest files for a boot that may have nothing pending, and gives its `checkApplied`. An edit is only a
 * warning, so the older files are read while the app starts.
 */
export function prepareBootCheck(setup: MigrationSetup): (history: History) => Promise<void> {
  const checked = setup.checkEdits ? setup.scripts : [];
  const older = setup.awaitsEditCheck ? [] : checked.slice(0, -batchSize);
  const hashes = hashesOf(checked.slice(older.length));
  return async (history) => {
    await checkApplied(setup, history, hashes);
    checkInBackground(setup, history, older).catch((error: unknown) =>
      setup.logger.warn(`The older scripts could not be checked for edits: ${messageOf(error)}`),
    );
  };
}
