import { runEverything } from '../../migrations/held-runs.js';
import { dialectOf, type MigrationSetup } from '../../migrations/migration-setup.js';
import type { Script } from '../../migrations/scripts/script.js';
import { UsageError } from '../../support/errors.js';
import type { Approve } from './approval.js';
import { checkLoading } from './check-loading.js';
import { seed } from './seed.js';
import { dropDatabase } from './whole-database.js';

/** Drops, creates, migrates and seeds. What would fail without a database fails first. */
export async function reset(
  setup: MigrationSetup,
  seeds: readonly Script[],
  approve: Approve,
): Promise<void> {
  if (setup.scripts.length === 0 && setup.releases.length === 0)
    throw new UsageError(
      `There are no scripts in ${setup.dir ?? 'the list'} to build the database from. Run this in the app's root folder, or use \`bcdb drop\`.`,
    );
  await checkLoading(setup, await dialectOf(setup), [...setup.scripts, ...seeds]);
  await dropDatabase(setup.settings, approve, true);
  setup.logger.log('Created it, empty.');
  await runEverything(setup);
  if (seeds.length > 0) await seed(setup, seeds);
}
