import type { MigrationSetup } from '../migration-setup.js';
import type { HeldScript } from '../result.js';
import { hashOf } from '../scripts/file-hash.js';
import type { Script } from '../scripts/script.js';
import type { Hold } from './progress.js';
import { type History, storedName } from './read-history.js';

export type Holds = Map<Script, Hold>;

/** The errors that background scripts have failed with, which must not stop an app. */
export const backgroundFailures = new WeakSet<object>();

/** The held scripts, in order. One that has since got another name or phase is not among them, and so is pending. */
export async function holdsIn({ scripts }: MigrationSetup, history: History): Promise<Holds> {
  const holds: Holds = new Map();
  for (const script of scripts) {
    const row = history.get(script.id);
    const hold = row?.held?.hold;
    // A listed class's name may change with each build.
    if (!hold || (!script.migration && row.name.normalize() !== storedName(script).normalize())) continue;
    const isUntouched = hold.hash !== '' && hold.hash === hashOf(script);
    // A script that doesn't load fails when it is run.
    const phase = isUntouched
      ? hold.phase
      : await (await import('../scripts/directives.js')).phaseOf(script).catch(() => hold.phase);
    if (phase === hold.phase) holds.set(script, hold);
  }
  return holds;
}

/** Whether this run is the one that a held script has been waiting for. */
export function isDue({ scripts, runsHeld }: MigrationSetup, { phase, release }: Hold): boolean {
  if (runsHeld) return runsHeld === 'all' || runsHeld === phase;
  return phase === 'after-deploy' && (scripts.at(-1)?.release ?? 0) > release;
}

export function describeHolds(holds: Holds, history: History): HeldScript[] {
  return Array.from(holds, ([{ id, name }, { phase, failure }]) => {
    const walk = history.get(id)?.held?.walk;
    const progress = walk && { table: walk.table, rows: walk.rows, totalRows: walk.totalRows };
    return { id, name, phase, ...(progress && { progress }), ...(failure !== undefined && { failure }) };
  });
}

/** The `held` of a result. */
export const heldPart = (holds: Holds, history: History): { held?: HeldScript[] } =>
  holds.size > 0 ? { held: describeHolds(holds, history) } : {};
