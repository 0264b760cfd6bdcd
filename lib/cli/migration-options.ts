import { type Command, InvalidArgumentError, Option } from 'commander';
import { resolve } from 'node:path';
import { migrationsOf, withoutSelector } from '../config/module-options.js';
import { type BarLogger, drawsBar } from '../migrations/batch-progress.js';
import type { MigratorOptions } from '../migrations/migrator.js';
import type { MigrationMode } from '../migrations/options.js';
import type { MigrationResult } from '../migrations/result.js';
import { listIds } from '../migrations/scripts/script.js';
import { configuredDir } from '../tools/project/with-flags.js';
import { addSelectorOptions, givenSelector, type SelectorFlags } from './selector-options.js';
import { barOf, clearBar, showBar } from './terminal-bar.js';

export interface MigrationFlags extends SelectorFlags {
  dir?: string;
  table?: string;
  identifiers?: 'preserve' | 'fold';
  waitTimeout?: number;
  lockTimeout?: number;
  lockRetries?: number;
  startupTimeout?: number;
  yes?: boolean;
}

export interface MigrateFlags extends MigrationFlags {
  to?: string;
  dryRun?: boolean;
  mode?: MigrationMode;
  afterDeploy?: boolean;
  all?: boolean;
  concurrency?: number;
}

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

function secondsToMs(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Give a number of seconds.');
  return Math.round(Number(text) * 1000);
}

/** Adds the selector, and the flags that say where the scripts and their history are. */
export function addMigrationOptions(command: Command): Command {
  return addSelectorOptions(command)
    .option('--dir <folder>', 'the folder of releases (default: db/migrate)')
    .option('--table <name>', 'the history table (default: bcdb_migrations)')
    .addOption(
      new Option('--identifiers <how>', 'fold names as unquoted SQL does').choices(['preserve', 'fold']),
    );
}

/** Adds the flags of a command that takes the migration lock. */
export function addTimeoutOptions(command: Command): Command {
  return command
    .option(
      '--wait-timeout <seconds>',
      "how long to wait for another process's migration (default: 600)",
      secondsToMs,
    )
    .option(
      '--lock-timeout <seconds>',
      'how long a statement may queue for a table in use (default: 1)',
      secondsToMs,
    )
    .option('--lock-retries <count>', 'how often to try again after that (default: 30)', wholeNumber)
    .option('--startup-timeout <seconds>', 'how long to wait for a server that is not up yet', secondsToMs);
}

const saidAlready = new Set<string>();

function printLine(line: string): void {
  clearBar();
  process.stderr.write(`${line}\n`);
}

export const stderrLogger: BarLogger = {
  log: printLine,
  warn(message) {
    if (!saidAlready.has(message)) printLine(`warning: ${message}`);
  },
  [drawsBar]:
    process.stderr.isTTY && process.env.TERM !== 'dumb'
      ? (share, text) => showBar(`${barOf(share)} ${text}`)
      : undefined,
};

/** For what is wrong with an entry, which one command may read several times. */
export function warnOnce(message: string): void {
  stderrLogger.warn(message);
  saidAlready.add(message);
}

const withoutUndefined = <Values extends object>(values: Values): Partial<Values> =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<Values>;

/** The config file's options with the flags on top. Its mode, logger and signal are for the app's boot alone. */
export function migratorOptions(flags: MigrationFlags): MigratorOptions {
  const { configured = {}, dir, table, identifiers, lockRetries } = flags;
  const { mode, signal, ...migrations } = withoutSelector(migrationsOf(configured));
  const selector = flags.runnerFor?.(givenSelector(flags)) ?? givenSelector(flags);
  return {
    ...migrations,
    ...selector,
    ...(dir !== undefined && { dir: selector.root === undefined ? dir : resolve(dir), scripts: undefined }),
    ...withoutUndefined({
      table,
      identifiers,
      lockRetries,
      waitTimeoutMs: flags.waitTimeout,
      lockTimeoutMs: flags.lockTimeout,
      startupTimeoutMs: flags.startupTimeout,
    }),
    checkEdits: true,
    logger: stderrLogger,
  };
}

/** The folder of releases, from the working directory. */
export const scriptsFolder = ({ configured = {}, dir }: MigrationFlags): string =>
  dir ?? configuredDir(configured);

export const adviceOnHeld =
  'A running app does the background scripts. Once the old code is gone, `bcdb migrate --after-deploy` finishes them all.';

export function printResult({ steps, held }: MigrationResult): void {
  for (const { direction, id, name, sql } of steps) {
    if (sql !== undefined)
      process.stdout.write(`-- ${direction} ${id} ${name.replace(/\s/g, ' ')}\n${sql}\n\n`);
  }
  if (held) stderrLogger.log(`held: ${listIds(held)}. ${adviceOnHeld}`);
  else if (steps.length === 0) stderrLogger.log('Nothing to do.');
}
