import { UsageError } from '../support/errors.js';
import { unknownOptions } from '../support/suggest.js';
import type { MigrationClass } from './scripts/migration.js';

/** One script of an app that is bundled, and so has no folder to search. */
export interface ListedScript {
  /** Release and script number, such as `2-1`. */
  id: string;
  /** Defaults to the class's name. */
  name?: string;
  migration: MigrationClass;
}

/** Where progress and warnings go. Nest's `Logger` and `console` both fit. */
export interface MigrationLogger {
  log(message: string): void;
  warn(message: string): void;
}

/** `apply` migrates, `check` fails while scripts are pending, and `wait` waits for another process to apply them. */
export type MigrationMode = 'apply' | 'check' | 'wait';

/** How scripts are found and run. */
export interface MigrationOptions {
  /** The folder of releases, from the project's root. Default: `db/migrate`. */
  dir?: string;
  /** Classes to use instead of a folder. */
  scripts?: readonly ListedScript[];
  /** The history table. Default: `bcdb_migrations`. */
  table?: string;
  /** `fold` treats names as the database treats unquoted ones, as Bering did. Default: `preserve`. */
  identifiers?: 'preserve' | 'fold';
  /** How long to wait for another process's migration. Default: 10 minutes. */
  waitTimeoutMs?: number;
  /** How long a statement may queue for a table in use, holding up traffic behind it; 0 is for ever. Default: 1 second. */
  lockTimeoutMs?: number;
  /** How often a script is tried again after that timeout. Default: 30. */
  lockRetries?: number;
  /** How long to wait for the server. Default: 60 seconds if it says it is starting, 10 if nothing answers. */
  startupTimeoutMs?: number;
  /** Whether to warn of applied scripts that have been edited. Default: unless the environment is `production`. */
  checkEdits?: boolean;
  /** Default: warnings go to `console.warn`, and progress nowhere. */
  logger?: MigrationLogger;
  /** Stops the run at the next safe point, with an `InterruptedError`. */
  signal?: AbortSignal;
}

/**
 * What you know of a script that the runner can't. `ran` and `not-run` settle the statement in doubt;
 * `resumable` lets it go on although its finished statements now get other values; `applied` and `pending` set the whole script's state.
 */
export interface RepairOptions {
  /** Default: the script that stopped part-way. */
  script?: string;
  as: 'ran' | 'not-run' | 'resumable' | 'applied' | 'pending';
}

type Rule = [isValid: (value: unknown) => boolean, expected: string];

const text: Rule = [(value) => typeof value === 'string' && value !== '', 'a non-empty string'];
const count: Rule = [
  (value) => Number.isSafeInteger(value) && (value as number) >= 0,
  'a whole number, 0 or more',
];
const flag: Rule = [(value) => typeof value === 'boolean', 'true or false'];
const oneOf = (...words: string[]): Rule => [
  (value) => words.includes(value as string),
  `one of ${words.join(', ')}`,
];
const having = (expected: string, ...methods: string[]): Rule => [
  (value) =>
    methods.every((method) => typeof (Object(value) as Record<string, unknown>)[method] === 'function'),
  expected,
];

const migrationRules: Record<keyof MigrationOptions, Rule> = {
  dir: text,
  scripts: [Array.isArray, 'a list of { id, migration }'],
  table: text,
  identifiers: oneOf('preserve', 'fold'),
  waitTimeoutMs: count,
  lockTimeoutMs: count,
  lockRetries: count,
  startupTimeoutMs: count,
  checkEdits: flag,
  logger: having('an object with log and warn methods', 'log', 'warn'),
  signal: having('an AbortSignal', 'throwIfAborted'),
};

const rules: Partial<Record<string, Rule>> = {
  ...migrationRules,
  mode: oneOf('apply', 'check', 'wait'),
  to: [(value) => typeof value === 'string' || typeof value === 'number', 'a target such as "2-1"'],
  dryRun: flag,
  afterDeploy: flag,
  script: text,
  steps: [(value) => Number.isSafeInteger(value) && (value as number) > 0, 'a whole number, 1 or more'],
  as: oneOf('ran', 'not-run', 'resumable', 'applied', 'pending'),
};

export const migrationOptionKeys = Object.keys(migrationRules);

/** Reports every mistake in `options` at once. */
export function checkOptions(given: unknown, knownKeys: readonly string[], required: string[] = []): void {
  if (typeof given !== 'object' || given === null) {
    throw new UsageError(`The options must be an object, with keys among: ${knownKeys.join(', ')}.`);
  }
  const options = given as Record<string, unknown>;
  const problems = unknownOptions(options, knownKeys);
  for (const key of required) if (options[key] === undefined) problems.push(`"${key}" is required.`);
  for (const [key, value] of Object.entries(options)) {
    const rule = knownKeys.includes(key) ? rules[key] : undefined;
    if (rule && value !== undefined && !rule[0](value)) problems.push(`"${key}" must be ${rule[1]}.`);
  }
  const { dir, scripts } = options;
  if (dir !== undefined && scripts !== undefined) problems.push('Give "dir" or "scripts", not both.');
  if (problems.length > 0) throw new UsageError(problems.join('\n'));
}
