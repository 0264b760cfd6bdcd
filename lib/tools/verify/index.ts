import type { Connection } from '../../databases/database.js';
import { planScratch } from '../../databases/inspection.js';
import type { Scratch } from '../../databases/scratch.js';
import { readCombinedHistory } from '../../migrations/history/combined-history.js';
import type { History } from '../../migrations/history/read-history.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import { byPosition, listIds } from '../../migrations/scripts/script.js';
import { ConnectionError } from '../../support/errors.js';
import { newWork } from '../project/new-work.js';
import { checkDrift } from './drift.js';
import { checkLateOrder, heldOrder, type LateOrder, namedOrder, pendingOrder } from './late-order.js';
import { readingSelected } from './read-selected.js';
import type { Report } from './report.js';
import { runRoundTrips } from './round-trip.js';
import { ScratchRunner } from './scratch-runner.js';
import { untilStopped } from './until-stopped.js';

export interface VerifyOptions {
  /** Scripts to run after all the others as well. */
  late?: readonly string[];
  /** Looks for drift. Without `late` it does nothing else, so that no `down` runs on a production server. */
  drift?: boolean;
  /** Scripts up to this one are only applied. */
  after?: string;
}

async function lookAtSelected(
  setup: MigrationSetup,
  mustExist: boolean,
): Promise<{ history: History; scratch: Scratch }> {
  const plan = (selected?: Connection): Promise<Scratch> =>
    planScratch(setup.settings, { selected, table: setup.table });
  try {
    return await readingSelected(setup, async (connection) => {
      const { history, warning } = await readCombinedHistory(setup, connection);
      if (warning && !mustExist) setup.logger.warn(warning);
      return { history, scratch: await plan(connection) };
    });
  } catch (error) {
    if (mustExist || !(error instanceof ConnectionError) || error.reason !== 'no-database') throw error;
    return { history: new Map(), scratch: await plan() };
  }
}

function distinctOrders(...orders: LateOrder[]): LateOrder[] {
  const late = orders.filter((order) => order.late.length > 0);
  const isLike = (left: LateOrder) => (right: LateOrder) =>
    left.scripts.every((script, index) => script === right.scripts[index]);
  return late.filter((order) => late.find(isLike(order)) === order);
}

/** Checks the scripts on a scratch database, which it always removes. The selected database is only read. */
export async function verify(
  given: MigrationSetup,
  { late = [], drift = false, after }: VerifyOptions,
): Promise<Report> {
  const [named, work] = [namedOrder(given, late), newWork(given, after)];
  if (late.length > 0 && named.late.length === 0)
    given.logger.warn(`No script comes after ${late.join(', ')}, so there is only one order to run.`);
  const { history, scratch } = await lookAtSelected(given, drift);
  let runner: ScratchRunner | undefined;

  async function check(signal: AbortSignal): Promise<Report> {
    const setup = { ...given, signal, rehearsesBatches: true };
    runner = new ScratchRunner(setup, scratch);
    const drifted = drift ? await checkDrift(setup, runner, history) : undefined;
    const findings = drifted ? [drifted] : [];
    if (drift && late.length === 0) return { scripts: [], late: [], findings };

    const usual = await runRoundTrips(runner, work, setup.logger);
    findings.push(...usual.findings);
    const orders = distinctOrders(named, await heldOrder(setup, work.checked), pendingOrder(setup, history));
    for (const order of orders) {
      setup.logger.log(`Running ${listIds(order.late)} after later scripts`);
      const finding = await checkLateOrder(runner, order, usual);
      const isRepeat = findings.some(
        ({ script, kind }) => script === finding?.script && kind === finding?.kind,
      );
      if (finding && !isRepeat) findings.push(finding);
    }
    const lateScripts = [...new Set(orders.flatMap((order) => order.late))].sort(byPosition);
    const blamed = new Set(findings.map(({ script }) => script));
    return {
      scripts: usual.verdicts.map((each) => (blamed.has(each.id) ? { ...each, result: 'faulty' } : each)),
      late: lateScripts.map(({ id }) => id),
      findings,
    };
  }
  return untilStopped(check, async () => runner?.remove());
}
