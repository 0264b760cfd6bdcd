import { Logger } from '@nestjs/common';
import { createEntry, type Entry } from '../credentials/entry.js';
import { selectEntry } from '../credentials/select-entry.js';
import { pickSelector, type Selector } from '../credentials/selector.js';
import type { ConnectionSettings } from '../databases/settings/connection-settings.js';
import { migrateAtBoot, schemaState, type SchemaState } from '../migrations/boot.js';
import {
  type BcdbModuleOptions,
  type BootMigrationOptions,
  checkModuleOptions,
  withoutSelector,
} from './bcdb-options.js';
import { currentSettings, type Login, loginOf, type Orm, sameSettings } from './login.js';
import { MemoryDatabase } from './memory-database.js';
import { probe } from './probe.js';
import { relatedSelector } from './related-selector.js';
import { defaultName } from './tokens.js';

interface Runner {
  login: Login;
  options: Omit<BootMigrationOptions, keyof Selector> & Pick<Selector, 'root' | 'env'>;
}

/** One database of a running app: its entry, and the single migration run that everything else waits for. */
export class AppDatabase {
  readonly logger: Logger;
  readonly #selector: Selector;
  readonly #entry: Entry;
  readonly #memory = new MemoryDatabase();
  #runner: Runner | undefined;
  #run: Promise<void> | undefined;
  #appLogin: Login | undefined;

  private constructor(name: string, selector: Selector, entry: Entry) {
    this.logger = new Logger(name === defaultName ? 'Bcdb' : `Bcdb:${name}`);
    this.#selector = selector;
    this.#entry = entry;
  }

  /** Reads the entries. Nothing connects until `ready`. */
  static async resolve(name: string, options: BcdbModuleOptions): Promise<AppDatabase> {
    checkModuleOptions(options, name);
    const selector = pickSelector(options);
    const database = new AppDatabase(name, selector, await selectEntry(selector));
    const { migrations = true } = options;
    if (migrations) database.#runner = await database.#resolveRunner(migrations === true ? {} : migrations);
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

  /** Resolves once the schema is current. Every caller shares one run, and its failure. */
  ready(): Promise<void> {
    return (this.#run ??= this.#migrate());
  }

  /** Throws a typed error unless the login can connect. The run has already shown that of its own. */
  async verify(login: Login): Promise<void> {
    if (this.#runner && sameSettings(login.settings, this.#runner.login.settings)) return;
    await probe(await currentSettings(login), { ...this.#runner?.options, logger: this.logger });
  }

  /** Asks the database afresh, with one attempt. Without migrations there is no state to give. */
  async state(connectTimeoutMs: number): Promise<SchemaState | undefined> {
    const app = (this.#appLogin ??= this.login());
    const runner = this.#runner;
    const once = (login: Login): Promise<ConnectionSettings> =>
      currentSettings(login, { connectAttempts: 1, connectTimeoutMs });
    if (!runner || !sameSettings(app.settings, runner.login.settings)) await probe(await once(app));
    return runner && schemaState(await once(runner.login), runner.options);
  }

  close(): void {
    this.#memory.remove();
  }

  #loginOf(entry: Entry, selector: Selector, orm?: Orm): Login {
    const login = loginOf(entry, selector, { orm, warn: (message) => this.logger.warn(message) });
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
      await migrateAtBoot(this.#runner.login.settings, this.#runner.options);
    } catch (error) {
      this.close();
      throw error;
    }
  }
}
