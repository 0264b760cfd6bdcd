import { runEverything } from '../migrations/held-runs.js';
import type { MigrationSetup } from '../migrations/migration-setup.js';
import { selectSetup } from '../migrations/migrator.js';
import { checkOptions } from '../migrations/options.js';
import type { MigrationResult } from '../migrations/result.js';
import { parseTarget, planMigration, planRollback } from '../migrations/runner/plan.js';
import { runApproved, wouldRevert } from '../tools/develop/approval.js';
import { asking } from './consent.js';
import { type MigrateFlags, type MigrationFlags, migratorOptions } from './migration-options.js';
import { withSetup } from './with-migrator.js';

// What `rollback` and `migrate --to` do in a terminal.

export function rollBackAsking(flags: MigrationFlags, steps = 1): Promise<MigrationResult> {
  checkOptions({ steps }, ['steps']);
  return withSetup(flags, (setup) =>
    runApproved(
      setup,
      (history) => planRollback(setup.scripts, history, steps),
      asking(flags, setup.settings),
    ),
  );
}

export const migrateAsking = (flags: MigrateFlags, to: string): Promise<MigrationResult> =>
  withSetup(flags, (setup) => {
    const target = parseTarget(to, setup);
    const run = (given: MigrationSetup): Promise<MigrationResult> =>
      runApproved(
        given,
        (history) => planMigration(setup.scripts, history, target),
        asking(flags, setup.settings),
      );
    return flags.afterDeploy ? runEverything(setup, run) : run(setup);
  });

/** Asks once for all the entries of a group. */
export async function askForGroup(flags: MigrationFlags, entries: string[], to: string): Promise<void> {
  const losses: string[] = [];
  for (const entry of entries) {
    try {
      const setup = await selectSetup({ ...migratorOptions(flags), entry, startupTimeoutMs: 0 });
      const scripts = await wouldRevert(setup, (history) =>
        planMigration(setup.scripts, history, parseTarget(to, setup)),
      );
      losses.push(...scripts.map(({ id, name }) => `${entry}: ${id} ${name}`));
    } catch {
      losses.push(`${entry}: whatever it has after ${to}; that could not be read`);
    }
  }
  if (losses.length > 0) await asking(flags, `the group "${flags.group ?? ''}"`)('revert', losses);
}
