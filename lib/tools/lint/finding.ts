/**
 * The rules about what a script does. A script may accept any of them.
 * @internal Exported so that a test can check that each has a safe way.
 */
export const hazardRules = [
  'drop-table',
  'empty-table',
  'drop-column',
  'rename-table',
  'rename-column',
  'narrow-type',
  'rewrite-type',
  'unknown-type',
  'not-null-without-default',
  'set-not-null',
  'volatile-default',
  'blocking-index',
  'validated-foreign-key',
  'validated-check',
  'validation-under-lock',
  'backfill-with-ddl',
] as const;

export const acceptableRules = [...hazardRules, 'class-name', 'partly-checked'] as const;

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
  /** The lines of that script's `up()`. */
  code?: string[];
  transaction?: false;
}

export interface Problem {
  rule: Rule;
  /** A warning doesn't fail the run. */
  warning?: true;
  message: string;
  why: string;
  safeWay: SafeStep[];
}

export interface Finding extends Problem {
  /** The script's id. */
  script?: string;
  file: string;
  line: number;
}

export interface AcceptedFinding extends Pick<Finding, 'script' | 'file' | 'line' | 'rule' | 'message'> {
  reason: string;
}
