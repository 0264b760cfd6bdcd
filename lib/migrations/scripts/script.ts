import type { MigrationClass } from './migration.js';

/** `up` applies a script and `down` reverts it. */
export type Direction = 'up' | 'down';

export interface Position {
  release: number;
  number: number;
}

/** A script as found, not yet opened. */
export interface Script extends Position {
  id: string;
  name: string;
  /** An absolute path; for a listed class, its name. */
  file: string;
  kind: 'class' | 'sql';
  downFile?: string;
  /** Set for a script that was listed, not found in a folder. */
  migration?: MigrationClass;
}

export interface Step {
  direction: Direction;
  script: Script;
}

export const idOf = ({ release, number }: Position): string => `${release}-${number}`;

export const byPosition = (left: Position, right: Position): number =>
  left.release - right.release || left.number - right.number;

/** Ids for a message, which must stay short with thousands of scripts. */
export function listIds(items: readonly { id: string }[]): string {
  const shown = items.slice(0, 8).map(({ id }) => id);
  return shown.join(', ') + (items.length > shown.length ? ` and ${items.length - shown.length} more` : '');
}
