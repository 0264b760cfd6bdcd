import type { History } from '../../migrations/history/read-history.js';
import { parseTarget } from '../../migrations/runner/plan.js';
import { phaseOf } from '../../migrations/scripts/directives.js';
import type { Scripts } from '../../migrations/scripts/discovery.js';
import type { Phase } from '../../migrations/scripts/script-api.js';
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
  /** What a finding should add. */
  note?: string;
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

/** The latest that held scripts can run: after one deploy has brought all the others. Only `checked` ones count as held. */
export async function heldOrder({ scripts }: Scripts, checked: ReadonlySet<Script>): Promise<LateOrder> {
  const held: Record<Phase, Script[]> = { background: [], 'after-deploy': [] };
  for (const script of checked) {
    const phase = await phaseOf(script).catch(() => undefined);
    if (phase) held[phase].push(script);
  }
  const last = [...held.background, ...held['after-deploy']];
  const order = [...scripts.filter((script) => !last.includes(script)), ...last];
  const late = last.filter((script) => before([script], order.slice(0, order.indexOf(script))).length > 0);
  const note =
    'A held script may run that late, as when one deploy brings several releases. Make what depends on it after-deploy too; or once every database has run it, pass over it with --after.';
  return { late, scripts: order, note };
}

function before(candidates: Script[], earlier: Script[]): Script[] {
  const highest = earlier.toSorted(byPosition).at(-1);
  return candidates.filter((script) => highest && byPosition(script, highest) < 0);
}

/** Builds the late order, and compares it with the order of a new database, which `usual` has been through. */
export async function checkLateOrder(
  runner: ScratchRunner,
  { late, scripts, note }: LateOrder,
  usual: RoundTrips,
): Promise<Finding | undefined> {
  const first = late[0] as Script;
  const highest = scripts.slice(0, scripts.indexOf(first)).sort(byPosition).at(-1);
  const order = `When ${listIds(late)} ${late.length > 1 ? 'run' : 'runs'} after ${highest?.id ?? ''}`;
  const noted = (finding: Finding): Finding =>
    note ? { ...finding, message: `${finding.message}\n${note}` } : finding;
  const failure = await runner.build(scripts);
  if (failure) {
    const cannotApply = ['up-fails', 'leaves-scratch'];
    const isKnown =
      !usual.schema &&
      usual.findings.some(({ script, kind }) => script === failure.script.id && cannotApply.includes(kind));
    return isKnown
      ? undefined
      : noted(failed(failure, 'late-fails', `${order}, ${failure.script.id} fails.`));
  }
  const found = usual.schema ? differencesBetween(usual.schema, await runner.read()) : [];
  const message = `${order}, the schema is not that of a new database.`;
  return found.length > 0 ? noted(findingIn(first, 'late-differs', message, found)) : undefined;
}
