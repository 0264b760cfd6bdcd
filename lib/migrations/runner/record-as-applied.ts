import { compileStep } from '../scripts/compile-step.js';
import { byPosition, type Script } from '../scripts/script.js';
import type { Run } from './run.js';

/** Writes history rows without running anything, all or none. */
export async function recordAsApplied(
  { setup, dialect, history }: Run,
  scripts: readonly Script[],
): Promise<void> {
  const changes = [];
  for (const script of scripts.toSorted(byPosition)) {
    // A script that can't be loaded here is no less applied; it just can't be watched for changes.
    const compiled = await compileStep(setup, dialect, { script, direction: 'up' }).catch(() => undefined);
    changes.push(
      history.applied(script, compiled && { checksum: String(compiled.digest), source: compiled.source }),
    );
  }
  if (changes.length > 0) await history.write(...changes);
}
