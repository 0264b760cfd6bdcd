import { adoptedScripts } from '../../migrations/history/adopted/adopted-scripts.js';
import { parseTarget } from '../../migrations/runner/plan.js';
import type { Scripts } from '../../migrations/scripts/discovery.js';
import { byPosition, type Script } from '../../migrations/scripts/script.js';

export interface NewWork {
  /** What lint and verify look at. The rest only gives the schema that they start from. */
  checked: ReadonlySet<Script>;
  adopted: ReadonlySet<Script>;
}

/** The scripts that follow `after`, but for adopted ones. Those count only if `after` points into their history. */
export function newWork(found: Scripts, after?: string): NewWork {
  const adopted = new Set(adoptedScripts(found.scripts).map(({ script }) => script));
  const start = after === undefined ? undefined : parseTarget(after, found);
  const later = found.scripts.filter((script) => !start || byPosition(script, start) > 0);
  const isAsked = later.some((script) => adopted.has(script) && script.release === start?.release);
  return { adopted, checked: new Set(later.filter((script) => isAsked || !adopted.has(script))) };
}
