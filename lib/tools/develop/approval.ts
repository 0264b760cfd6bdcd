import { readCombinedHistory } from '../../migrations/history/combined-history.js';
import type { History } from '../../migrations/history/read-history.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import type { MigrationResult } from '../../migrations/result.js';
import { connectAndRun } from '../../migrations/runner/index.js';
import { liftsHold } from '../../migrations/runner/plan.js';
import type { Planner } from '../../migrations/runner/run-plan.js';
import type { Script, Step } from '../../migrations/scripts/script.js';
import { withConnection } from '../../migrations/with-connection.js';
import { BcdbError } from '../../support/errors.js';

/** Hears what would go, a line each, before any of it does. It throws to stop that. */
export type Approve = (what: string, losses: string[]) => Promise<void>;

const reverted = (steps: Step[], history: History): Script[] =>
  steps.filter((step) => step.direction === 'down' && !liftsHold(step, history)).map(({ script }) => script);

export const historyMoved = (): BcdbError =>
  new BcdbError('The history has changed meanwhile, so nothing was reverted. Run the command again.');

export async function wouldRevert(setup: MigrationSetup, plan: Planner): Promise<Script[]> {
  const { history } = await withConnection(setup, { readOnly: true, patient: true }, (connection) =>
    readCombinedHistory(setup, connection),
  );
  return reverted(plan(history), history);
}

/** Carries out a plan, once what it reverts is approved. The lock is not held while that is awaited. */
export async function runApproved(
  setup: MigrationSetup,
  plan: Planner,
  approve: Approve,
): Promise<MigrationResult> {
  const approved = await wouldRevert(setup, plan);
  if (approved.length > 0)
    await approve(
      'revert',
      approved.map(({ id, name }) => `${id} ${name}`),
    );
  return connectAndRun(setup, (history) => {
    const steps = plan(history);
    if (!reverted(steps, history).every((script) => approved.includes(script))) throw historyMoved();
    return steps;
  });
}
