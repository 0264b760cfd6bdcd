import { Logger } from '@nestjs/common';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type BcdbModuleOptions,
  type BootMigrationOptions,
  defaultName,
  moduleOptionProblems,
  withoutSelector,
} from '../config/module-options.js';
import { isSamePlace, isTestDatabase, passedOverUrl, type Place } from '../config/other-database.js';
import { relatedSelector } from '../config/related-selector.js';
import { createEntry, type Entry } from '../credentials/entry.js';
import { selectEntry } from '../credentials/select-entry.js';
import { pickSelector, type Selector } from '../credentials/selector.js';
import { type ConnectionSettings, withSettings } from '../databases/settings/connection-settings.js';
import { describeDatabase } from '../databases/settings/describe-database.js';
import { nearMisses } from '../databases/settings/near-misses.js';
import { migrateAtBoot, migrateInBackground, schemaState, type SchemaState } from '../migrations/boot.js';
import { messageOf, UsageError } from '../support/errors.js';
import type { StopReason } from '../support/stop-on-signals.js';
import { refuseProblems } from './async-options.js';
import { lateNameProblems } from './database-name.js';
import { type Login, loginOf, type Orm, sameSettings } from './login.js';
import { MemoryDatabase } from './memory-database.js';
import { probe } from './probe.js';

interface Runner {
  login: Login;
  options: Omit<BootMigrationOptions, keyof Selector> & Pick<Selector, 'root' | 'env'>;
}

// Nest has no hook for after `listen`.
const backgroundDelayMs = 500;
const backgroundStop: StopReason = { graceMs: 2000 };

/** One database of a running app: its entry, and the single migration run that everything else waits for. */
export class AppDatabase {
  readonly logger: Logger;
  readonly #selector: Selector;
  readonly #entry: Entry;
  readonly #memory = new MemoryDatabase();
  readonly #saidOfKeys = new Set<string>();
  #runner: Runner | undefined;
  #run: Promise<void> | undefined;
  #appLogin: Login | undefined;
  #hasBackgroundWork = false;
  #background: Promise<void> | undefined;
  readonly #closing = new AbortController();

  private constructor(name: string, selector: Selector, entry: Entry) {
    this.logger = new Logger(name === defaultName ? 'Bcdb' : `Bcdb:${name}`);
    this.#selector = selector;
    this.#entry = entry;
    this.#warnOfKeys(entry);
  }

  /** Reads the entries. Nothing connects until `ready`. */
  static async resolve(name: string, options: BcdbModuleOptions): Promise<AppDatabase> {
    refuseProblems([...moduleOptionProblems(options), ...lateNameProblems(options, name)]);
    const selector = pickSelector(options);
    const database = new AppDatabase(name, selector, await selectEntry(selector));
    const { migrations = true } = options;
    if (migrations) database.#runner = await database.#resolveRunner(migrations === true ? {} : migrations);
    database.#announce(name);
    return database;
  }

  get migrates(): boolean {
    return this.#runner !== undefined;
  }

  /** A copy, so that what a provider does to it reaches no connection. */
  entry(): Entry {
    return createEntry(this.#entry);
  }

  login(orm?: Orm): Login {
    return this.#loginOf(this.#entry, this.#selector, orm);
  }

  async relatedLogin(options: Selector, orm?: Orm): Promise<Login> {
    const selector = relatedSelector(this.#selector, options);
    return this.#loginOf(await selectEntry(selector), selector, orm);
  }

  /**
   * Warns if an ORM would work on another database than the scripts. `overrides` are what its own options say. An owner
   * role may reach the database by another way than the app does, so of its entry only the database's name counts.
   */
  checkPlace(orm: string, { settings }: Login, overrides: Place): void {
    const migrated = this.#runner?.login.settings;
    const used = withSettings(settings, overrides);
    if (!migrated || (isSamePlace(used, settings) && used.database === migrated.database)) return;
    const message = `${orm} is set up to use ${describeDatabase(used)}, but the scripts are applied to ${describeDatabase(migrated)}. Take the connection out of its options, or give BcdbModule the same one.`;
    // A test would write to the database that it was meant to spare.
    if (isTestDatabase(this.#selector)) throw new UsageError(message);
    this.logger.warn(message);
  }

  /** Resolves once the schema is current. Every caller shares one run, and its failure. */
  ready(): Promise<void> {
    return (this.#run ??= this.#migrate());
  }

  /** Starts on the background scripts that the boot found held. Nothing that they do is thrown. */
  startBackground(): void {
    if (!this.#runner || !this.#hasBackgroundWork) return;
    const { login, options } = this.#runner;
    const signal = AbortSignal.any([this.#closing.signal, ...(options.signal ? [options.signal] : [])]);
    this.#background ??= sleep(backgroundDelayMs, undefined, { signal })
      .then(() => migrateInBackground(login.settings, { ...options, signal }))
      .catch((error: unknown) => {
        if (!signal.aborted) this.logger.warn(`Background work could not start. ${messageOf(error)}`);
      });
  }

  async stopBackground(): Promise<void> {
    this.#closing.abort(backgroundStop);
    await this.#background;
  }

  /** Throws a typed error unless the login can connect. The run has already shown that of its own. */
  async verify(login: Login): Promise<void> {
    if (this.#runner && sameSettings(login.settings, this.#runner.login.settings)) return;
    await probe(login.settings, { ...this.#runner?.options, logger: this.logger });
  }

  /** Asks the database afresh, with one attempt. Without migrations there is no state to give. */
  async state(connectTimeoutMs: number): Promise<SchemaState | undefined> {
    const app = (this.#appLogin ??= this.login());
    const runner = this.#runner;
    const once = ({ settings }: Login): ConnectionSettings =>
      withSettings(settings, { connectAttempts: 1, connectTimeoutMs });
    if (!runner || !sameSettings(app.settings, runner.login.settings)) await probe(once(app));
    return runner && schemaState(once(runner.login), runner.options);
  }

  close(): void {
    this.#memory.remove();
  }

  #announce(name: string): void {
    const logger = this.#runner?.options.logger ?? this.logger;
    if (this.#runner) logger.log(`Using ${describeDatabase(this.#runner.login.settings)}`);
    const warning = name === defaultName && passedOverUrl(this.#selector, this.#entry);
    if (warning) logger.warn(warning);
  }

  #warnOfKeys(entry: Entry): void {
    for (const warning of nearMisses(entry).filter((each) => !this.#saidOfKeys.has(each))) {
      this.#saidOfKeys.add(warning);
      this.logger.warn(warning);
    }
  }

  #loginOf(entry: Entry, selector: Selector, orm?: Orm): Login {
    this.#warnOfKeys(entry);
    const login = loginOf(entry, selector, {
      orm,
      scope: this,
      warn: (message) => this.logger.warn(message),
    });
    return { ...login, settings: this.#memory.place(login.settings) };
  }

  async #resolveRunner(migrations: BootMigrationOptions): Promise<Runner> {
    const hasOwnEntry = Object.keys(pickSelector(migrations)).length > 0;
    const { logger = this.logger, root = this.#selector.root, env = this.#selector.env } = migrations;
    return {
      login: hasOwnEntry ? await this.relatedLogin(migrations) : this.login(),
      options: { ...withoutSelector(migrations), logger, root, env },
    };
  }

  async #migrate(): Promise<void> {
    if (!this.#runner) return;
    try {
      const { login, options } = this.#runner;
      const { held = [] } = await migrateAtBoot(login.settings, options);
      this.#hasBackgroundWork =
        (options.mode ?? 'apply') === 'apply' && held.some(({ phase }) => phase === 'background');
    } catch (error) {
      this.close();
      throw error;
    }
  }
}
