import type { Direction } from './scripts/script.js';

/** A script that a run applied or reverted, or in a dry run would. */
export interface StepResult {
  /** Such as `2-1`. */
  id: string;
  name: string;
  direction: Direction;
  /** 0 in a dry run. */
  durationMs: number;
  /** In a dry run only. */
  sql?: string;
}

/** What a run did, in order. */
export interface MigrationResult {
  steps: StepResult[];
}

/**
 * `partial` stopped part-way, `changed` now does something other than when it was applied,
 * and `missing` is in the history but not among the scripts.
 */
export type ScriptState = 'applied' | 'pending' | 'partial' | 'changed' | 'missing';

/** One line of `status`. */
export interface ScriptStatus {
  id: string;
  name: string;
  state: ScriptState;
}
