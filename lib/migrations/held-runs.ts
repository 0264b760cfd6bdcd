import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../support/errors.js';
import { WaitTimeoutError } from './errors.js';
import type { MigrationSetup } from './migration-setup.js';
import type { MigrationResult, StepResult } from './result.js';
import { pause } from './runner/poll.js';
import { GaveWay } from './runner/turn.js';
import { bringUpToDate } from './up-to-date.js';

// The two ways to run held scripts. Either may give the lock up part-way, and comes back for it.

// Longer than a waiter's pause between two tries, so that it gets the lock first.
const stepAsideMs = 1000;
const longestStandbyMs = 5000;
const [firstRetryMs, longestRetryMs] = [5000, 600_000];

/** Runs all that is pending or held, in order. */
export async function runEverything(
  given: MigrationSetup,
  run: (setup: MigrationSetup) => Promise<MigrationResult> = bringUpToDate,
): Promise<MigrationResult> {
  const setup = { ...given, runsHeld: 'all' as const };
  const steps: StepResult[] = [];
  while (true) {
    try {
      const result = await run(setup);
      return { ...result, steps: [...steps, ...result.steps] };
    } catch (error) {
      if (!(error instanceof GaveWay)) throw error;
      steps.push(...error.finished);
      await pause(setup, stepAsideMs);
    }
  }
}

/** It never fails: a failure is logged, and the script is tried again. */
export async function runInBackground(given: MigrationSetup): Promise<void> {
  const { logger, signal } = given;
  // The boot has given its warnings, and nothing is waited for.
  const quick = { checkEdits: false, looseSql: [], waitTimeoutMs: 0, startupTimeoutMs: 0 };
  const setup = { ...given, ...quick, runsHeld: 'background' as const };
  let [standbyMs, retryMs] = [stepAsideMs, firstRetryMs];
  while (!signal?.aborted) {
    try {
      await bringUpToDate(setup);
      return;
    } catch (error) {
      if (signal?.aborted) return;
      if (error instanceof GaveWay || error instanceof WaitTimeoutError) {
        standbyMs =
          error instanceof GaveWay ? stepAsideMs : Math.min(standbyMs * 1.5, longestStandbyMs / 1.25);
        await pause(setup, standbyMs).catch(() => undefined);
        continue;
      }
      logger.warn(`Background work failed, and is tried again in ${retryMs / 1000} s. ${messageOf(error)}`);
      // A script that keeps failing must not keep the process alive.
      await sleep(retryMs, undefined, { signal, ref: false }).catch(() => undefined);
      retryMs = Math.min(retryMs * 2, longestRetryMs);
    }
  }
}
