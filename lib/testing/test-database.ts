import {
  type BcdbModuleOptions,
  migrationsOf,
  moduleOptionProblems,
  withoutSelector,
} from '../config/module-options.js';
import { testMark } from '../config/other-database.js';
import { createEntry, type Entry, isMap } from '../credentials/entry.js';
import { selectEntry } from '../credentials/select-entry.js';
import { pickSelector } from '../credentials/selector.js';
import { splitUrl } from '../credentials/split-url.js';
import type { TestCopy, TestServer } from '../databases/admin.js';
import { openTestServer, planScratch } from '../databases/inspection.js';
import { settingsOf } from '../databases/select-settings.js';
import {
  type ConnectionSettings,
  withCurrentAccount,
  withSettings,
} from '../databases/settings/connection-settings.js';
import { connectionUrl } from '../databases/settings/connection-url.js';
import { SqlFailure } from '../databases/sql-failure.js';
import { WaitTimeoutError } from '../migrations/errors.js';
import { createSetup, type MigrationSetup, quietLogger } from '../migrations/migration-setup.js';
import { poll } from '../migrations/runner/poll.js';
import { bringUpToDate } from '../migrations/up-to-date.js';
import { BcdbError, UsageError } from '../support/errors.js';
import { contentsHash, projectHash } from './fingerprint.js';
import { isLeftOver, newName } from './names.js';

/** A migrated database that no other test uses. */
export interface TestDatabase {
  /** For `BcdbModule.forRoot`, or for the override of `getBcdbOptionsToken()`. */
  options: BcdbModuleOptions;
  /** With the password in it. */
  url: string;
  /** Brings back the rows and counters as they were after migrating. The app may stay connected. */
  reset(): Promise<void>;
  /** Close the app first. */
  drop(): Promise<void>;
}

/** The entry with another database, and without any key that would lead an ORM back to the first. */
function redirected({ url, ...entry }: Entry, database: string): Entry {
  const fields = { ...entry, ...(typeof url === 'string' && url.trim() !== '' && splitUrl(url)) };
  const kept = Object.entries(fields).filter(([key]) => !/^(typeorm|prisma)_(url|database)$/.test(key));
  return createEntry({ ...Object.fromEntries(kept), database, [testMark]: true });
}

/** Turns the server's refusal into one of this package's errors. */
async function doing<Result>(what: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof SqlFailure)) throw error;
    const fix = error.kind === 'lock-timeout' ? ' End the transaction that a test has left open.' : '';
    throw new BcdbError(`Could not ${what} the test database: ${error.message}.${fix}`);
  }
}

async function onServer<Result>(
  settings: ConnectionSettings,
  work: (server: TestServer) => Promise<Result>,
): Promise<Result> {
  const server = await openTestServer(settings);
  return work(server).finally(() => server.close());
}

/** As for `verify`, a statement that would act outside the new database is refused. */
async function migrateApart(setup: MigrationSetup, settings: ConnectionSettings): Promise<void> {
  const { ScratchRunner } = await import('../tools/verify/scratch-runner.js');
  const scratch = await planScratch(setup.settings, { table: setup.table });
  await bringUpToDate({ ...new ScratchRunner(setup, { ...scratch, settings }).setup, runsHeld: 'all' });
}

async function create(setup: MigrationSetup, server: TestServer, name: string): Promise<TestCopy> {
  // Another worker may be at it too, or the database be another user's.
  for (const old of (await server.list()).filter(isLeftOver)) await server.drop(old).catch(() => undefined);
  try {
    return await server.create({
      name,
      project: projectHash(setup),
      contents: () => contentsHash(setup),
      migrate: (settings) => migrateApart(setup, settings),
      waitFor: (isDone) =>
        poll(setup, {
          isDone,
          awaited: () => 'another test to build the template',
          timedOut: (text) => new WaitTimeoutError(text),
          longestPauseMs: () => 100,
        }),
    });
  } catch (error) {
    await server.drop(name).catch(() => undefined);
    throw error;
  }
}

/**
 * Makes a new database on the server of the selected one, which is never touched, and applies the scripts to it.
 *
 * @example
 * const db = await testDatabase(config);
 * builder.overrideProvider(getBcdbOptionsToken()).useValue(db.options);
 * afterEach(() => db.reset());
 */
export async function testDatabase(config: BcdbModuleOptions = {}): Promise<TestDatabase> {
  const problems = isMap(config)
    ? moduleOptionProblems(config)
    : ["testDatabase takes one database's options. Of a list, give it each item."];
  if (problems.length > 0) throw new UsageError(problems.join('\n'));
  const [app, migrations] = [pickSelector(config), migrationsOf(config)];
  const appEntry = await selectEntry(app);
  const hasOwnEntry = Object.keys(pickSelector(migrations)).length > 0;
  const runner = hasOwnEntry
    ? (await import('../config/related-selector.js')).relatedSelector(app, migrations)
    : app;
  const runnerEntry = hasOwnEntry ? await selectEntry(runner) : appEntry;
  const { root, env, credentials } = runner;
  const { logger = quietLogger } = migrations;
  const settings = await settingsOf(runnerEntry, runner, (message) => logger.warn(message));
  const setup = await createSetup(settings, { ...migrations, root, env });

  const name = newName();
  const copy = await doing('make', () => onServer(setup.settings, (server) => create(setup, server, name)));
  const connection = redirected(appEntry, copy.database);
  const ownEntry = hasOwnEntry && {
    connection: redirected(runnerEntry, copy.database),
    root,
    env,
    credentials,
  };
  const appSettings = hasOwnEntry
    ? await settingsOf(appEntry, app, (message) => logger.warn(message))
    : settings;
  return {
    options: {
      ...withoutSelector(config),
      ...pickSelector({ connection, root: app.root, env: app.env, credentials: app.credentials }),
      ...(config.migrations !== false && { migrations: { ...withoutSelector(migrations), ...ownEntry } }),
    },
    url: connectionUrl(withSettings(await withCurrentAccount(appSettings), { database: copy.database })),
    reset: () => doing('reset', () => copy.reset()),
    drop: () => doing('drop', () => onServer(setup.settings, (server) => server.drop(name))),
  };
}
