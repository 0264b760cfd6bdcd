import type { Dialect } from '../../../databases/dialect.js';
import type { Row } from '../../../databases/queryable.js';
import type { MigrationSetup } from '../../migration-setup.js';
import type { Direction, Position, Script } from '../../scripts/script.js';
import type { HistoryChange } from '../history-change.js';
import type { History, HistoryRow } from '../read-history.js';

/** What another migration tool's table says about this database. */
export interface AdoptedHistory {
  tool: string;
  /** The scripts that it has applied. Those that our history lacks are recorded there, never run. */
  applied: Script[];
  /** What it has applied that no script here stands for. */
  beyondScripts?: Pick<HistoryRow, 'id' | 'release' | 'number' | 'name'>[];
  /** Updates its table along with ours. Without this the table is never written. */
  keepInStep?(script: Position & { id: string }, direction: Direction): HistoryChange;
}

export interface AdoptionSource {
  setup: MigrationSetup;
  dialect: Dialect;
  /** Our own rows. It is kept current for as long as the run lasts. */
  history: History;
  tableName: (table: string) => string;
  /** Gives nothing if there is no such table. */
  readTable: (table: string, columns: string[]) => Promise<Row[] | undefined>;
}
