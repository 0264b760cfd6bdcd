import { PendingScriptsError } from '../errors.js';
import type { MigrationSetup } from '../migration-setup.js';
import { isBlank } from '../scripts/blank-script.js';
import { listIds, type Script } from '../scripts/script.js';
import { adoptedScripts } from './adopted/adopted-scripts.js';
import { type CombinedHistory, pendingIn } from './combined-history.js';
import { type Holds, holdsIn } from './holds.js';
import { isPartial } from './read-history.js';

type Found = Pick<CombinedHistory, 'dialect' | 'history'>;

/** Whether a pending script stays so. Recorded now, it would never run once it has been filled in. */
export async function isUnwritten(
  setup: MigrationSetup,
  { dialect, history }: Found,
  script: Script,
): Promise<boolean> {
  if (isPartial(history.get(script.id))) return false;
  // Whatever is wrong with it is reported when it is run.
  if (!(await isBlank(script, dialect).catch(() => false))) return false;
  return !adoptedScripts(setup.scripts).some((adopted) => adopted.script === script);
}

export function noticeOfUnwritten({ id, file, kind, migration }: Script): string {
  const mark = migration
    ? "have it call this.execute('')"
    : `give it the line "${kind === 'sql' ? '--' : '//'} bcdb: empty"`;
  return `Script ${id} (${file}) is empty, so it stays pending. Fill it in; or if it is empty on purpose, ${mark}.`;
}

/** The scripts that are not applied: those that a run would apply or hold, those that it would pass over, and those that are held. */
export async function splitPending(
  setup: MigrationSetup,
  found: CombinedHistory,
): Promise<{ due: Script[]; unwritten: Script[]; holds: Holds }> {
  const holds = await holdsIn(setup, found.history);
  const pending = pendingIn(setup, found).filter((script) => !holds.has(script));
  // One that is due decides the matter, and the rest need not be opened.
  for (const [index, script] of pending.entries())
    if (!(await isUnwritten(setup, found, script)))
      return { due: pending.slice(index), unwritten: pending.slice(0, index), holds };
  return { due: [], unwritten: pending, holds };
}

/** For work that needs the whole schema. `why` is a sentence that says so. */
export async function refuseUnapplied(
  setup: MigrationSetup,
  found: CombinedHistory,
  why: string,
): Promise<void> {
  const { due, holds } = await splitPending(setup, found);
  const left = due.length > 0 ? due : [...holds.keys()];
  if (left.length === 0) return;
  const [state, flag] = due.length > 0 ? ['pending', ''] : ['held', ' --after-deploy'];
  throw new PendingScriptsError(
    `Scripts are ${state}: ${listIds(left)}. ${why}, so run \`bcdb migrate${flag}\` first.`,
    left.map(({ id }) => id),
  );
}
