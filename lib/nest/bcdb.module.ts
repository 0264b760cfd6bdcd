import {
  type DynamicModule,
  Inject,
  Module,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleDestroy,
  type OnModuleInit,
  type Provider,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { BcdbModuleOptions } from '../config/module-options.js';
import { AppDatabase } from './app-database.js';
import { type AsyncOptions, asyncOptionsProviders } from './async-options.js';
import { BcdbHealthIndicator } from './bcdb.health.js';
import { checkName } from './database-name.js';
import { claimToken } from './registration.js';
import { getBcdbOptionsToken, getDatabaseToken, getEntryToken } from './tokens.js';

/** Options of `BcdbModule.forRootAsync`. */
export interface BcdbModuleAsyncOptions extends AsyncOptions<BcdbModuleOptions> {
  /** Tells several databases apart. Default: `default`. */
  name?: string;
}

@Module({})
class BcdbDatabasesModule {}

const isList = (options: unknown): options is readonly BcdbModuleOptions[] => Array.isArray(options);

const ownDatabase = Symbol.for('nestjs-bcdb.own-database');

function register(name: string, optionsProviders: Provider[]): DynamicModule {
  const databaseToken = getDatabaseToken(name);
  const database: Provider = {
    provide: databaseToken,
    inject: [getBcdbOptionsToken(name), ModulesContainer],
    useFactory: (options: BcdbModuleOptions, app: ModulesContainer) => {
      claimToken(app, databaseToken, `BcdbModule is imported twice as "${name}". Give each its own "name".`);
      return AppDatabase.resolve(name, options);
    },
  };
  // Factories run before any hook, and one that has the entry could query with it.
  const entry: Provider = {
    provide: getEntryToken(name),
    inject: [databaseToken],
    useFactory: (resolved: AppDatabase) => resolved.ready().then(() => resolved.entry()),
  };
  const own: Provider = { provide: ownDatabase, useExisting: databaseToken };
  return {
    module: BcdbModule,
    global: true,
    providers: [...optionsProviders, database, entry, own, BcdbHealthIndicator],
    exports: [databaseToken, getEntryToken(name), BcdbHealthIndicator],
  };
}

/**
 * Finds a database's credentials by name and brings its schema up to date as the app boots. It is global.
 *
 * @example
 * imports: [BcdbModule.forRoot({ group: 'prod', entry: 'cfg_animal' })]
 */
@Module({})
export class BcdbModule
  implements OnModuleInit, OnApplicationBootstrap, OnModuleDestroy, OnApplicationShutdown
{
  /** @internal */
  constructor(@Inject(ownDatabase) private readonly database: AppDatabase) {}

  /** Registers a database, or each of a list. With no selector it is that of `config/database.yml`, or else `DATABASE_URL`. */
  static forRoot(options: BcdbModuleOptions | readonly BcdbModuleOptions[] = {}): DynamicModule {
    if (isList(options))
      return { module: BcdbDatabasesModule, imports: options.map((each) => BcdbModule.forRoot(each)) };
    const name = checkName(options.name);
    // Not `useValue`: Nest can serialize a module's metadata, and a URL holds a password.
    return register(name, [{ provide: getBcdbOptionsToken(name), useFactory: () => options }]);
  }

  /**
   * Registers one database, with options that come from other providers.
   * @example
   * BcdbModule.forRootAsync({
   *   inject: [ConfigService],
   *   useFactory: (config: ConfigService) => ({ group: config.getOrThrow('STAGE'), entry: 'cfg_animal' }),
   * })
   */
  static forRootAsync(options: BcdbModuleAsyncOptions): DynamicModule {
    const name = checkName(options.name);
    const providers = asyncOptionsProviders(getBcdbOptionsToken(name), options, ['name']);
    return { ...register(name, providers), imports: options.imports ?? [] };
  }

  /** Migrates, or joins the run that a provider has already asked for. */
  onModuleInit(): Promise<void> {
    return this.database.ready();
  }

  /** Starts on any background scripts, and doesn't wait for them. */
  onApplicationBootstrap(): void {
    this.database.startBackground();
  }

  /** Stops them, for another replica to take over. */
  onModuleDestroy(): Promise<void> {
    return this.database.stopBackground();
  }

  /** Discards a `:memory:` database. */
  onApplicationShutdown(): void {
    this.database.close();
  }
}
