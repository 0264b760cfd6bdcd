import { type Selector, selectorKeys } from '../credentials/selector.js';
import { selectSettings } from '../databases/select-settings.js';
import { UsageError } from '../support/errors.js';
import { createSetup, type MigrationSetup, quietLogger } from './migration-setup.js';
import {
  checkOptions,
  type MigrationMode,
  migrationOptionKeys,
  type MigrationOptions,
  type RepairOptions,
} from './options.js';
import type { MigrationResult, ScriptStatus } from './result.js';
import { exportsForScripts } from './scripts/exports-for-scripts.js';
import { bringUpToDate } from './up-to-date.js';

/** Which database, and which scripts. */
export interface MigratorOptions extends Selector, MigrationOptions {}

/** Options of one `migrate`. */
export interface MigrateOptions {
  /** `2-1`: ends with exactly the scripts up to that one applied, reverting first if need be. Default: all. */
  to?: string | number;
  /** Gives each step's SQL and writes nothing. */
  dryRun?: boolean;
  mode?: MigrationMode;
  /** Says that the old code is gone: background and after-deploy scripts are run too, in order. */
  afterDeploy?: boolean;
}

/** Options of one `rollback`. */
export interface RollbackOptions {
  /** How many scripts to revert. Default: 1. */
  steps?: number;
  dryRun?: boolean;
}

const migratorKeys = [...selectorKeys, ...migrationOptionKeys];
const migrateKeys = ['to', 'dryRun', 'mode', 'afterDeploy'];

export async function selectSetup(options: MigratorOptions): Promise<MigrationSetup> {
  const { logger = quietLogger } = options;
  return createSetup(await selectSettings(options, (message) => logger.warn(message)), options);
}

/**
 * Runs one database's scripts. Each call opens and closes its own connection.
 *
 * @example
 * const migrator = new Migrator({ group: 'prod', entry: 'cfg_animal' });
 * await migrator.migrate({ to: '2-1' });
 */
export class Migrator {
  // Private to the runtime too, because the options may hold a URL with its password.
  readonly #options: MigratorOptions;

  constructor(options: MigratorOptions = {}) {
    checkOptions(options, migratorKeys);
    this.#options = options;
  }

  /** Applies what is pending, or moves to a target. */
  async migrate(options: MigrateOptions = {}): Promise<MigrationResult> {
    checkOptions(options, migrateKeys);
    const { dryRun, mode = 'apply', afterDeploy } = options;
    const to = options.to === '' ? undefined : options.to;
    const isPlain = to === undefined && !dryRun;
    if (mode !== 'apply' && (!isPlain || afterDeploy))
      throw new UsageError(
        `The mode "${mode}" changes nothing, so it takes neither "to" nor "dryRun" nor "afterDeploy".`,
      );
    const run = async (setup: MigrationSetup): Promise<MigrationResult> =>
      isPlain ? bringUpToDate(setup, mode) : (await import('./runner/index.js')).migrateTo(setup, to, dryRun);
    const setup = await selectSetup(this.#options);
    return afterDeploy ? (await import('./held-runs.js')).runEverything(setup, run) : run(setup);
  }

  /** Reverts the scripts that were applied last. It never applies any. */
  async rollback(options: RollbackOptions = {}): Promise<MigrationResult> {
    checkOptions(options, ['steps', 'dryRun']);
    return (await import('./runner/index.js')).rollBack(
      await selectSetup(this.#options),
      options.steps ?? 1,
      options.dryRun,
    );
  }

  /** Every script's state. It writes nothing. */
  async status(): Promise<{ scripts: ScriptStatus[] }> {
    return { scripts: await (await import('./history/status.js')).status(await selectSetup(this.#options)) };
  }

  /** Records the scripts up to `to` as applied without running them, for a database that already has their schema. */
  async baseline(options: { to: string | number }): Promise<{ recorded: string[] }> {
    checkOptions(options, ['to'], ['to']);
    return {
      recorded: await (
        await import('./runner/repair.js')
      ).baseline(await selectSetup(this.#options), options.to),
    };
  }

  /** Corrects the history by hand, and gives the script's id. It runs no script. */
  async repair(options: RepairOptions): Promise<{ script: string }> {
    checkOptions(options, ['script', 'as'], ['as']);
    return {
      script: await (await import('./runner/repair.js')).repair(await selectSetup(this.#options), options),
    };
  }
}

/**
 * Applies what is pending, as a boot does.
 *
 * @example
 * await migrate({ group: 'prod', entry: 'cfg_animal', dir: 'db/migrate' });
 */
export async function migrate(options: MigratorOptions & MigrateOptions = {}): Promise<MigrationResult> {
  checkOptions(options, [...migratorKeys, ...migrateKeys]);
  const { to, dryRun, mode, afterDeploy, ...rest } = options;
  return new Migrator(rest).migrate({ to, dryRun, mode, afterDeploy });
}

Object.assign(exportsForScripts, { migrate, Migrator });
