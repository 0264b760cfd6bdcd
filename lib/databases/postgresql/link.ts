import type pg from 'pg';
import type { LineWatch } from '../line-watch.js';

/** An open connection, as its session needs it. */
export interface Link {
  driver: typeof pg;
  /** With what the server said at start-up, for cancelling. A pooler makes up its own. */
  client: pg.Client & { processID: number; secretKey: number };
  watch: LineWatch;
  /** The server process, once it is known to stay ours. */
  pid?: number;
}
