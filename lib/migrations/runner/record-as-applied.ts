import { prepare } from '../scripts/compile-step.js';
import { byPosition, type Script } from '../scripts/script.js';
import type { Run } from './with-lock.js';

/** Writes history rows without running anything, all or none. */
export async function recordAsApplied(
  { context, dialect, history }: Run,
  scripts: readonly Script[],
): Promise<void> {
  const changes = [];
  for (const script of scripts.toSorted(byPosition)) {
    // A script that can't be loaded here is no less applied; it just can't be watched for changes.
    const prepared = await prepare(context, dialect, { script, direction: 'up' }).catch(() => undefined);
    changes.push(history.applied(script, prepared && String(prepared.digest)));
  }
  if (changes.length > 0) await history.write(...changes);
}
