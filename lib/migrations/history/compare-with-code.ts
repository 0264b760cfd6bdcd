import { ScriptError } from '../../support/errors.js';
import type { Scripts } from '../scripts/discovery.js';
import { listIds } from '../scripts/script.js';
import type { History } from './read-history.js';

/** Refuses a deployment that forgot its scripts, and gives a warning if the database is ahead of the code. */
export function compareWithCode({ scripts, dir }: Scripts, history: History): string | undefined {
  const known = new Set(scripts.map(({ id }) => id));
  const unknown: { id: string }[] = [];
  for (const { id, state } of history.values())
    if (!known.has(id) && state !== 'reverted') unknown.push({ id });
  if (unknown.length === 0) return undefined;
  if (scripts.length === 0) {
    throw new ScriptError(
      `The database has scripts applied (${listIds(unknown)}), but no scripts were found in ${dir ?? 'the list'}. Deploy them with the app, or set "dir".`,
    );
  }
  return `The database is ahead of this code: it has ${listIds(unknown)}, missing here. Carrying on without reverting.`;
}
