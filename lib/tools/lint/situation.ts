import type { Change, ChangeKind } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { Problem } from './finding.js';
import type { KnownSchema } from './known-schema.js';
import type { SafeWays } from './safe-ways.js';
import type { Target } from './target-database.js';

/** What a rule may ask about a change to a table that was there before the script. */
export interface Situation {
  target: Target;
  /** As it is just before the change. */
  schema: KnownSchema;
  safely: SafeWays;
  /** The table, as messages name it. */
  table: string;
  /** Whether this transaction holds a schema change's lock on the table. */
  locked: boolean;
  /** Whether the script goes on to make such a change. */
  follows: (test: (change: Change) => boolean) => boolean;
}

export type Rules = {
  [Kind in ChangeKind]?: (change: Change<Kind>, situation: Situation) => Problem | undefined;
};

export const oldCode = 'replicas that still run the old code';
