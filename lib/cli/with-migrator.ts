import type { Migrator } from '../migrations/migrator.js';
import { stoppingOnSignals } from '../support/stop-on-signals.js';
import { type MigrationFlags, migratorOptions } from './migration-options.js';

/** Gives `work` the migrator that the flags describe, and lets it stop cleanly on a signal. */
export async function withMigrator<Result>(
  flags: MigrationFlags,
  work: (migrator: Migrator) => Promise<Result>,
): Promise<Result> {
  const { Migrator } = await import('../migrations/migrator.js');
  return stoppingOnSignals(undefined, (signal) => work(new Migrator({ ...migratorOptions(flags), signal })));
}
