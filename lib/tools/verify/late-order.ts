import type { History } from '../../migrations/history/read-history.js';
import { parseTarget } from '../../migrations/runner/plan.js';
import type { Scripts } from '../../migrations/scripts/discovery.js';
import { byPosition, idOf, listIds, type Script } from '../../migrations/scripts/script.js';
import { UsageError } from '../../support/errors.js';
import { differencesBetween } from './differences.js';
import { type Finding, findingIn } from './report.js';
import { failed, type RoundTrips } from './round-trip.js';
import type { ScratchRunner } from './scratch-runner.js';

/** Every script, in an order in which the `late` ones follow scripts with higher numbers. */
export interface LateOrder {
  late: Script[];
  scripts: Script[];
}

/** The applied scripts that are on disk, as they were applied. */
export function inRecordedOrder(scripts: readonly Script[], history: History): Script[] {
  const orderOf = ({ id }: Script): number => history.get(id)?.order ?? 0;
  return scripts
    .filter(({ id }) => history.get(id)?.state === 'applied')
    .sort((left, right) => orderOf(left) - orderOf(right));
}

/** The named scripts after all the others. */
export function namedOrder(found: Scripts, targets: readonly string[]): LateOrder {
  const ids = targets.map((target) => {
    const position = parseTarget(target, found);
    if (found.scripts.some(({ id }) => id === idOf(position))) return idOf(position);
    throw new UsageError(`"${target}" is the start of a release. Give --late a script, such as 1-4.`);
  });
  const others = found.scripts.filter(({ id }) => !ids.includes(id));
  const named = found.scripts.filter(({ id }) => ids.includes(id));
  return { late: before(named, others), scripts: [...others, ...named] };
}

/** What the selected database will have been through once it has migrated. */
export function pendingOrder({ scripts }: Scripts, history: History): LateOrder {
  const applied = inRecordedOrder(scripts, history);
  const pending = scripts.filter((script) => !applied.includes(script));
  return { late: before(pending, applied), scripts: [...applied, ...pending] };
}

function before(candidates: Script[], earlier: Script[]): Script[] {
  const highest = earlier.toSorted(byPosition).at(-1);
  return candidates.filter((script) => highest && byPosition(script, highest) < 0);
}

/** Builds the late order, and compares it with the order of a new database, which `usual` has been through. */
export async function checkLateOrder(
  runner: ScratchRunner,
  { late, scripts }: LateOrder,
  usual: RoundTrips,
): Promise<Finding | undefined> {
  const first = late[0] as Script;
  const highest = scripts.slice(0, scripts.indexOf(first)).sort(byPosition).at(-1);
  const order = `When ${listIds(late)} ${late.length > 1 ? 'run' : 'runs'} after ${highest?.id ?? ''}`;
  const failure = await runner.build(scripts);
  if (failure) {
    const cannotApply = ['up-fails', 'leaves-scratch'];
    const isKnown =
      !usual.schema &&
      usual.findings.some(({ script, kind }) => script === failure.script.id && cannotApply.includes(kind));
    return isKnown ? undefined : failed(failure, 'late-fails', `${order}, ${failure.script.id} fails.`);
  }
  const found = usual.schema ? differencesBetween(usual.schema, await runner.read()) : [];
  const message = `${order}, the schema is not that of a new database.`;
  return found.length > 0 ? findingIn(first, 'late-differs', message, found) : undefined;
}
