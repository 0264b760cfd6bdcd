import { RepairNeededError } from '../errors.js';

/** How far a script that commits as it goes has come. It is stored as JSON in the history row. */
export interface Progress {
  version: 1;
  /** How many statements have finished, and their digest. */
  done: number;
  digest: string;
  /** SQL that restores the script's session variables. */
  variables?: string;
  /** The first query whose rows were too many to keep. */
  unkeptQuery?: number;
  /** The next statement was sent and can't be rolled back. `digest` includes it. */
  inDoubt?: { digest: string; observation: string; statement: string };
}

export const noProgress: Progress = { version: 1, done: 0, digest: '' };

export function parseProgress(text: string, id: string): Progress {
  const progress = JSON.parse(text) as { version?: unknown };
  if (progress.version === 1) return progress as Progress;
  throw new RepairNeededError(
    `Script ${id} was started by a newer nestjs-bcdb. Finish it with that version.`,
  );
}

/** The progress once it is known whether the statement in doubt ran. */
export function settle({ inDoubt, ...progress }: Progress, outcome: 'ran' | 'not-run'): Progress {
  return inDoubt && outcome === 'ran'
    ? { ...progress, done: progress.done + 1, digest: inDoubt.digest }
    : progress;
}
