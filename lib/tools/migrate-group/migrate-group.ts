import { setMaxListeners } from 'node:events';
import { load } from '../../credentials/load.js';
import { InterruptedError } from '../../migrations/errors.js';
import { migrate, type MigrateOptions, type MigratorOptions } from '../../migrations/migrator.js';
import type { MigrationLogger } from '../../migrations/options.js';
import type { MigrationResult } from '../../migrations/result.js';
import { parseTarget } from '../../migrations/runner/plan.js';
import { discover } from '../../migrations/scripts/discovery.js';
import { CredentialsError } from '../../support/errors.js';

export type EntryOutcome = { entry: string } & ({ result: MigrationResult } | { error: unknown });

export interface GroupRun {
  concurrency: number;
  loggerFor(entry: string): MigrationLogger;
  onProgress(finished: number, total: number, outcome?: EntryOutcome): void;
}

/** Migrates every entry of a group, a few at a time. One entry's failure doesn't stop the others. */
export async function migrateGroup(
  options: MigratorOptions & MigrateOptions & { group: string },
  run: GroupRun,
): Promise<EntryOutcome[]> {
  const { group, path, passFile, signal, to } = options;
  const entries = load({ path, passFile }).entries(group);
  if (entries.length === 0)
    throw new CredentialsError(`The group "${group}" has no entries. Add one for each database.`);
  // A mistake that every entry would share is reported once.
  const scripts = discover(options);
  if (to !== undefined) parseTarget(to, scripts);
  if (signal) setMaxListeners(0, signal);

  const outcomes: EntryOutcome[] = [];
  const queue = entries.entries();
  let finished = 0;
  async function work(): Promise<void> {
    for (const [index, entry] of queue) {
      const attempt = signal?.aborted
        ? Promise.reject(new InterruptedError())
        : migrate({ ...options, entry, logger: run.loggerFor(entry) });
      const outcome = await attempt.then(
        (result) => ({ entry, result }),
        (error: unknown) => ({ entry, error }),
      );
      outcomes[index] = outcome;
      run.onProgress(++finished, entries.length, outcome);
    }
  }
  run.onProgress(0, entries.length);
  await Promise.all(Array.from({ length: Math.min(run.concurrency, entries.length) }, work));
  return outcomes;
}
