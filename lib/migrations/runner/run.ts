import type { Session } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import type { HistoryWriter } from '../history/history-writer.js';
import type { MigrationSetup } from '../migration-setup.js';

/** Everything that a holder of the lock works with. */
export interface Run {
  setup: MigrationSetup;
  session: Session;
  dialect: Dialect;
  history: HistoryWriter;
}
