import type { ConnectionFailure } from '../support/errors.js';
import type { Catalog } from './catalog.js';
import type { Dialect, DialectOptions } from './dialect.js';
import type { Hazards } from './hazards.js';
import type { DatabaseProfile } from './profile.js';
import type { Queryable } from './queryable.js';
import type { ScratchMaker } from './scratch.js';
import type { ConnectionSettings } from './settings/connection-settings.js';
import type { SqlFailure } from './sql-failure.js';

export interface Connection extends Queryable {
  /** The quoted name of a table in the entry's own schema. */
  tableName(name: string): string;
  /** An aggregate that joins columns with `-` and rows with `,`, where the driver is slow to read many rows. */
  joinAll?(columns: readonly string[]): string;
  /** What a migration run needs beyond reading. Sends nothing until `tryLock`. */
  startSession(options: SessionOptions): Promise<Session>;
  /** Never throws. */
  close(): Promise<void>;
}

export interface SessionOptions {
  /** The history table's bare name. */
  table: string;
  /** How long a statement waits for a table that others are using; 0 is for ever. */
  lockTimeoutMs: number;
}

/** Whether a `Session.run` opens a transaction first, and whether it commits afterwards. */
export interface TransactionEdges {
  begin?: boolean;
  commit?: boolean;
}

export type Outcome = 'ran' | 'not-run' | 'unknown';

/**
 * The writing side of a connection. The lock lives and dies with the server session that does the work,
 * so a runner that lost its lock can't write, and a dead runner's last statement ends before the next starts.
 */
export interface Session extends Queryable {
  /** Like `Connection.tableName`, but once the lock is held no script can redirect it. */
  tableName(name: string): string;
  /** Never blocks. On success the session is also set up for migrating. */
  tryLock(): Promise<boolean>;
  lockHolder(): Promise<string | undefined>;
  /** Makes what must exist before the history table can be created. */
  createSchema?(): Promise<void>;
  /**
   * Runs statements in order, in as few round trips as the database allows. Outside a transaction each
   * commits by itself. A failure's `index` is that of the statement, or absent if begin or commit failed.
   */
  run(statements: readonly string[], edges?: TransactionEdges): Promise<void>;
  /** Whether a whole transaction may be given to `run` while an earlier one is still unanswered. */
  readonly pipelines?: boolean;
  /** Does nothing outside a transaction. */
  rollback(): Promise<void>;
  /** Asks the server to stop the running statement. Never throws. */
  cancel(): Promise<void>;
  /** Whether a rollback undoes the statement. A wrong yes must fail it as `needs-no-transaction`. */
  canRollBack(sql: string): Promise<boolean>;
  /** For a statement that can't be rolled back: what `outcome` will need. It is stored, so it holds no secret. */
  observe(sql: string): Promise<string>;
  /**
   * Whether the observed statement took effect, after a crash or, with `failure`, after the server
   * turned it down. A statement that is harmless to repeat is `not-run`. Clears away half-built objects.
   */
  outcome(observation: string, failure?: SqlFailure): Promise<Outcome>;
  /** SQL that gives a new connection the variables that the script has set on this one. */
  captureVariables?(): Promise<string | undefined>;
  /** Undoes a script's session settings, so that they don't reach the next script. */
  reset(): Promise<void>;
  /** Releases the lock, if held. The connection is closed next. */
  end(): Promise<void>;
}

export interface OpenOptions {
  /** Nothing will be written, so a database that is a file must not be created. */
  readOnly?: boolean;
}

/** What `verify` and `dump` need. */
export interface Inspection {
  loadCatalog(): Promise<Catalog>;
  loadScratchMaker(): Promise<ScratchMaker>;
}

/** One kind of database. Its module is on the path of every boot, so it imports the rest lazily. */
export interface Database extends DatabaseProfile {
  /** Whether a rollback undoes schema changes. Without that, progress is recorded by statement. */
  transactionalDdl: boolean;
  /** One attempt. Throws the driver's own error, for `classify`. */
  open(settings: ConnectionSettings, options: OpenOptions): Promise<Connection>;
  classify(connectError: unknown): ConnectionFailure;
  loadDialect(options: DialectOptions): Promise<Dialect>;
  loadHazards(): Promise<Hazards>;
  inspection?: Inspection;
}
