import type { Connection } from '../../databases/database.js';
import { planScratch, type Scratch } from '../../databases/inspection.js';
import { survey } from '../../migrations/history/combined-history.js';
import type { History } from '../../migrations/history/read-history.js';
import type { Context } from '../../migrations/migration-setup.js';
import { byPosition, listIds } from '../../migrations/scripts/script.js';
import { ConnectionError } from '../../support/errors.js';
import { checkDrift } from './drift.js';
import { checkLateOrder, type LateOrder, namedOrder, pendingOrder } from './late-order.js';
import { readingSelected } from './read-selected.js';
import type { Report } from './report.js';
import { runRoundTrips } from './round-trip.js';
import { Workbench } from './scratch-runner.js';
import { untilStopped } from './until-stopped.js';

export interface VerifyOptions {
  /** Scripts to run after all the others as well. */
  late?: readonly string[];
  /** Looks for drift. Without `late` it does nothing else, so that no `down` runs on a production server. */
  drift?: boolean;
}

async function lookAtSelected(
  context: Context,
  mustExist: boolean,
): Promise<{ history: History; scratch: Scratch }> {
  const plan = (selected?: Connection): Promise<Scratch> =>
    planScratch(context.settings, { selected, table: context.table });
  try {
    return await readingSelected(context, async (connection) => {
      const { history, warning } = await survey(context, connection);
      if (warning && !mustExist) context.logger.warn(warning);
      return { history, scratch: await plan(connection) };
    });
  } catch (error) {
    if (mustExist || !(error instanceof ConnectionError) || error.reason !== 'no-database') throw error;
    return { history: new Map(), scratch: await plan() };
  }
}

function distinctOrders(named: LateOrder, pending: LateOrder): LateOrder[] {
  const areSame = named.scripts.every((script, index) => script === pending.scripts[index]);
  return (areSame && named.late.length > 0 ? [named] : [named, pending]).filter(
    ({ late }) => late.length > 0,
  );
}

/** Checks the scripts on a scratch database, which it always removes. The selected database is only read. */
export async function verify(given: Context, { late = [], drift = false }: VerifyOptions): Promise<Report> {
  const named = namedOrder(given, late);
  if (late.length > 0 && named.late.length === 0)
    given.logger.warn(`No script comes after ${late.join(', ')}, so there is only one order to run.`);
  const { history, scratch } = await lookAtSelected(given, drift);
  let bench: Workbench | undefined;

  async function check(signal: AbortSignal): Promise<Report> {
    const context = { ...given, signal };
    bench = new Workbench(context, scratch);
    const drifted = drift ? await checkDrift(context, bench, history) : undefined;
    const findings = drifted ? [drifted] : [];
    if (drift && late.length === 0) return { scripts: [], late: [], findings };

    const usual = await runRoundTrips(bench, context.logger);
    findings.push(...usual.findings);
    const orders = distinctOrders(named, pendingOrder(context, history));
    for (const order of orders) {
      context.logger.log(`Running ${listIds(order.late)} after later scripts`);
      const finding = await checkLateOrder(bench, order, usual);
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
  return untilStopped(check, async () => bench?.remove());
}
