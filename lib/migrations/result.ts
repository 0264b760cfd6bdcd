import type { Phase } from './scripts/script-api.js';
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
  /** The scripts that are left for later. Absent if there are none. */
  held?: HeldScript[];
}

/** A background or after-deploy script that has not finished. */
export interface HeldScript {
  id: string;
  name: string;
  phase: Phase;
  /** Once a batch has committed. */
  progress?: BatchProgress;
  /** The error that its last attempt ended with, until another gets further. */
  failure?: string;
}

/** How far `inBatches` has come. */
export interface BatchProgress {
  table: string;
  rows: number;
  /** An estimate, from when the walk began. */
  totalRows: number;
}

/**
 * `held` waits for its phase or is running in it, `partial` stopped part-way, `changed` now does something other than when it was applied,
 * and `missing` is in the history but not among the scripts.
 */
export type ScriptState = 'applied' | 'pending' | 'held' | 'partial' | 'changed' | 'missing';

/** One line of `status`. Only a held script has a phase. */
export interface ScriptStatus extends Partial<HeldScript> {
  id: string;
  name: string;
  state: ScriptState;
}
