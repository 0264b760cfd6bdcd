import type { SessionState } from '../../databases/database.js';
import { RepairNeededError } from '../errors.js';
import type { BatchProgress } from '../result.js';
import type { Phase } from '../scripts/script-api.js';

/** Where a script stands after some of its statements. */
export interface Reached {
  /** Of those statements. */
  digest: string;
  /** A hash of the script's files and of the statements that are left, where all of them are known in advance. */
  rest?: string;
}

/** A statement whose effect is not recorded, and where the script stands if it ran. */
export interface Doubt extends Reached {
  observation: string;
  statement: string;
}

/** Where `inBatches` stands. Its keys are as `encodeKey` gives them. */
export interface WalkPosition extends BatchProgress {
  column: string;
  /** The last key that is done, and the last that is to be. */
  last: string;
  end: string;
}

/** Why a script is not applied yet, although its deploy is. */
export interface Hold {
  phase: Phase;
  /** The highest release there was when it was held. */
  release: number;
  /** Of the script's file, so that a boot can see that it still has that phase without loading it. */
  hash: string;
  failure?: string;
}

/** How far a script that commits as it goes has come. It is stored as JSON in the history row. */
export interface Progress extends Reached, SessionState {
  /** 2 where an earlier release would miss the `spilled` rows, or the statements that are `alsoInDoubt`; 3 for a `walk` or `hold`. */
  version: 1 | 2 | 3;
  /** How many statements have finished. */
  done: number;
  /** The first query whose rows were too many to keep. */
  unkeptQuery?: number;
  /** How many rows of their own its query results have filled. */
  spilled?: number;
  /** The user has said that the finished statements' values don't matter to the rest. */
  anyValues?: true;
  /** The next statement was sent and can't be rolled back. */
  inDoubt?: Doubt;
  /** Those that were sent with it, each to run only after the one before. */
  alsoInDoubt?: Doubt[];
  /** The next statement is a walk, and some of its batches have committed. */
  walk?: WalkPosition;
  hold?: Hold;
}

export const hasBegun = ({ done, inDoubt, walk }: Progress): boolean =>
  done > 0 || inDoubt !== undefined || walk !== undefined;

export const noProgress: Progress = { version: 1, done: 0, digest: '' };

export function parseProgress(text: string, id: string): Progress {
  const progress = JSON.parse(text) as { version?: unknown };
  if (progress.version === 1 || progress.version === 2 || progress.version === 3) return progress as Progress;
  throw new RepairNeededError(
    `Script ${id} was started by a newer nestjs-bcdb. Finish it with that version.`,
  );
}

/** The progress once it is known whether the statement in doubt ran. */
export function settle(
  { inDoubt, alsoInDoubt = [], ...progress }: Progress,
  outcome: 'ran' | 'not-run',
): Progress {
  if (!inDoubt || outcome === 'not-run') return progress;
  const [next, ...others] = alsoInDoubt;
  return {
    ...progress,
    done: progress.done + 1,
    digest: inDoubt.digest,
    rest: inDoubt.rest,
    // What the statement would have left for ROW_COUNT() and its like is lost.
    counters: undefined,
    ...(next && { inDoubt: next, alsoInDoubt: others }),
  };
}
