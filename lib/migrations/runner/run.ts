import type { ListedTable, Session } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import type { HistoryWriter } from '../history/history-writer.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { Segment } from '../scripts/recording/recorder.js';
import type { Script, Step } from '../scripts/script.js';
import type { Turn } from './turn.js';

/** Everything that a holder of the lock works with. */
export interface Run {
  setup: MigrationSetup;
  session: Session;
  dialect: Dialect;
  history: HistoryWriter;
  /** The database's tables as they were when this was first called. */
  tables(): Promise<ListedTable[]>;
  /** Gives the turn, if the run gives way while it is at this script. */
  turnAt?(script: Script): Turn | undefined;
  /** Sees each segment of a script before any of it runs, and may refuse it. */
  vet?(step: Step, segment: Segment): void;
}
