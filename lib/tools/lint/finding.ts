import type { Phase } from '../../migrations/scripts/script-api.js';

/**
 * The rules about what a script does. A script may accept any of them.
 * @internal Exported so that a test can check that each has a safe way.
 */
export const hazardRules = [
  'drop-table',
  'empty-table',
  'drop-column',
  'drop-object',
  'drop-default',
  'drop-key',
  'cascade',
  'rename-table',
  'rename-column',
  'rename-object',
  'narrow-type',
  'rewrite-type',
  'unknown-type',
  'not-null-without-default',
  'set-not-null',
  'volatile-default',
  'blocking-index',
  'blocking-statement',
  'validated-foreign-key',
  'validated-check',
  'validation-under-lock',
  'backfill-with-ddl',
  'new-value-in-transaction',
] as const;

/** What harms only the old code. An after-deploy script accepts these by being one. */
export const afterDeployRules: readonly Rule[] = [
  'drop-table',
  'drop-column',
  'drop-object',
  'drop-default',
  'drop-key',
];

export const acceptableRules = [
  ...hazardRules,
  'drop-not-null',
  'class-name',
  'dotted-table',
  'partly-checked',
] as const;

/** The rest are about scripts that can't run as they are, or about files that have no script to accept them. */
export type Rule =
  | (typeof acceptableRules)[number]
  | 'concurrent-in-transaction'
  | 'invalid-script'
  | 'invalid-accept'
  | 'unused-sql-file';

/** One step of the safe way. Each step that has `code` is a script of its own. */
export interface SafeStep {
  text: string;
  /** The lines of that script: of its `up()`, or in SQL where the finding is in a SQL file. */
  code?: string[];
  transaction?: false;
  phase?: Phase;
}

export interface Problem {
  rule: Rule;
  /** A warning doesn't fail the run. */
  warning?: true;
  message: string;
  why: string;
  safeWay: SafeStep[];
  /** What is left to say if the script accepts this rule. */
  beyond?: Problem;
}

export interface Finding extends Problem {
  /** The script's id. */
  script?: string;
  file: string;
  line: number;
  /** The later lines of that file with the same rule and message. */
  otherLines?: number[];
}

export interface AcceptedFinding extends Pick<Finding, 'script' | 'file' | 'line' | 'rule' | 'message'> {
  reason: string;
}
