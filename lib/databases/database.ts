import type { ConnectionFailure } from '../support/errors.js';
import type { Admin, TestServer } from './admin.js';
import type { Catalog } from './catalog.js';
import type { Dialect, DialectOptions, ServerTraits } from './dialect.js';
import type { Hazards } from './hazards.js';
import type { ColumnKind, Scalar } from './operations.js';
import type { PrimaryKeys } from './primary-keys.js';
import type { DatabaseProfile } from './profile.js';
import type { Queryable, Row } from './queryable.js';
import type { ScratchMaker } from './scratch.js';
import type { ConnectionSettings } from './settings/connection-settings.js';
import type { SqlFailure } from './sql-failure.js';

export interface Connection extends Queryable {
  /** The quoted name of a table in the entry's own schema. */
  tableName(name: string): string;
  /** An aggregate that joins columns with U+001F and rows with U+001E, where the driver is slow to read many rows. */
  joinAll?(columns: readonly string[]): string;
  /** SQL that must come first in a query's text for it to read as the entry's role. */
  readonly prelude?: string;
  /** Where the dialect depends on the server. */
  traits?(): Promise<ServerTraits>;
  /** What a migration run needs beyond reading. Sends nothing until `tryLock`. */
  startSession(options: SessionOptions): Promise<Session>;
  /** Drops the line at once. Every call, running or later, throws `reason`. */
  abandon?(reason: Error): void;
  /** Never throws, also when it is called again. */
  close(): Promise<void>;
}

/** Connects to another database of the same server, with the same login. */
export type Connect = (database: string) => Promise<Connection>;

export interface SessionOptions {
  /** The history table's bare name. */
  table: string;
  /** How long a statement waits for a table that others are using; 0 is for ever. */
  lockTimeoutMs: number;
  /** Where statements block the process: nothing else in it may get a turn while a transaction is open. */
  keepsTurn?: boolean;
}

/** What a `Session.run` does around a script's statements. */
export interface Batch {
  begin?: boolean;
  /** The runner's own writes. They follow the statements, as the runner's role, and the script sees no trace of them. */
  history?: readonly string[];
  /** Puts `history` first instead, so that its failure keeps the statements from starting. Only where it `pipelines`. */
  historyFirst?: boolean;
  commit?: boolean;
  /** The script ends with this commit, so the session may be reset in the same round trip. */
  endsScript?: boolean;
}

/** What a script has left in its session. It is stored with its progress. */
export interface SessionState {
  /** SQL that restores its variables. */
  variables?: string;
  /** The text of its prepared statements, by name. */
  prepared?: Record<string, string>;
  /** What functions such as ROW_COUNT() give, by their name. */
  counters?: Record<string, string>;
}

/** Statements that only create things, each of which a later run can tell from the catalog without a look beforehand. */
export interface Creations {
  /** Takes the next statement and gives its observation, or nothing if it can't be one of them. */
  add(sql: string): string | undefined;
}

export type Outcome = 'ran' | 'not-run' | 'unknown';

/**
 * The writing side of a connection. The lock lives and dies with the server session that does the work,
 * so a runner that lost its lock can't write, and a dead runner's last statement ends before the next starts.
 */
export interface Session extends Queryable {
  /** Like `Connection.tableName`, but once the lock is held no script can redirect it. */
  tableName(name: string): string;
  traits?(): Promise<ServerTraits>;
  /** Never blocks. On success the session is also set up for migrating. */
  tryLock(): Promise<boolean>;
  lockHolder(): Promise<string | undefined>;
  /** Makes what must exist before the history table can be created. */
  createSchema?(): Promise<void>;
  /**
   * Runs a script's statements in order, in as few round trips as the database allows. Outside a transaction each
   * commits by itself. A failure's `index` is that of the statement, or absent if begin or commit failed.
   */
  run(statements: readonly string[], batch?: Batch): Promise<void>;
  /** Runs a script's query. Its values carry what they need to be written back unchanged. Default: `query`. */
  ask?(sql: string, params: readonly Scalar[]): Promise<Row[]>;
  /** The kind of column that each parameter of a query goes to, where that can be told. */
  parameterKinds?(sql: string): Promise<(ColumnKind | undefined)[]>;
  /** Hears of a script's BEGIN or COMMIT, which is never sent. */
  passOver?(): void;
  /** Whether only a savepoint keeps a transaction going after a statement has timed out. */
  readonly needsSavepoints?: boolean;
  /** Whether a whole transaction may be given to `run` while an earlier one is still unanswered. */
  readonly pipelines?: boolean;
  /** Between two batches: how long to rest now, where other writers would otherwise never get their turn. */
  breakMs?(): Promise<number>;
  /** Does nothing outside a transaction. */
  rollback(): Promise<void>;
  /** Asks the server to stop the running statement. Never throws. */
  cancel(): Promise<void>;
  /** Whether a rollback undoes the statement. A wrong yes must fail it as `needs-no-transaction`. */
  canRollBack(sql: string): Promise<boolean>;
  /**
   * For a statement that can't be rolled back: what `outcome` will need. It is stored, so it holds no secret.
   * If a lock timeout would leave the outcome unknown, the statement is then run without one.
   */
  observe(sql: string): Promise<string>;
  /**
   * What a later run could tell if the observed statement ran and nothing recorded that. `evident`: `outcome` will know.
   * `traceless`: it changes nothing that matters, and may as well run again. Default: neither.
   */
  traceOf?(observation: string): 'evident' | 'traceless' | undefined;
  /**
   * Takes a statement that changes only what `capture` and `restore` cover, to send it with whatever is sent next, and
   * says whether it did. If it fails, that call throws what `errorFor` gives. Only outside a transaction.
   */
  postpone?(sql: string, errorFor: (failure: SqlFailure) => unknown): Promise<boolean>;
  /** Where DDL is not transactional: an empty run of statements that can be announced together, if the session allows one now. */
  startCreations?(): Promise<Creations | undefined>;
  /**
   * Runs such statements between two writes to the history, of which the second may be absent. It stops at the first
   * that fails, and gives how many went through, the writes included.
   */
  runCreations?(statements: readonly string[], writes: readonly string[]): Promise<number>;
  /**
   * Whether the observed statement took effect, after a crash or, with `failure`, after the server
   * turned it down. A statement that is harmless to repeat is `not-run`. Clears away half-built objects.
   */
  outcome(observation: string, failure?: SqlFailure): Promise<Outcome>;
  capture?(): Promise<SessionState>;
  /** Brings the session to a captured state. `settings` are the script's session statements up to then. */
  restore?(state: SessionState, settings: readonly string[]): Promise<void>;
  /**
   * Undoes what a script left in the session, so that it doesn't reach the next. `hadSettings` says that the script
   * had session statements, for a session that doesn't keep track by itself.
   */
  reset(hadSettings: boolean): Promise<void>;
  /** Releases the lock, if held. The connection is closed next. */
  end(): Promise<void>;
}

export interface OpenOptions {
  /** Nothing will be written, so a database that is a file must not be created. */
  readOnly?: boolean;
  /** How long a reply is awaited, before any session, when it can't be told whether the server is working on it. */
  mostUnsureMs?: number;
}

export interface ListedTable {
  schema: string;
  name: string;
  /** Qualified and quoted. */
  sqlName: string;
  /** Whether its bare name finds it. */
  isOnPath: boolean;
  /** Whether it has the columns of a history table. */
  isHistory: boolean;
  /** Whether the entry or its role has chosen to work in another schema than this one, as a tenant does. */
  isSetApart: boolean;
}

/** What the commands for development need. */
export interface Inspection {
  loadCatalog(): Promise<Catalog>;
  loadScratchMaker(): Promise<ScratchMaker>;
  openAdmin(settings: ConnectionSettings, connect: Connect): Promise<Admin>;
  openTestServer(settings: ConnectionSettings, connect: Connect): Promise<TestServer>;
}

/** One kind of database. Its module is on the path of every boot, so it imports the rest lazily. */
export interface Database extends DatabaseProfile {
  /** Whether a rollback undoes schema changes. Without that, progress is recorded by statement. */
  transactionalDdl: boolean;
  /** Whether a statement blocks the process, so that no signal handler can run before it ends. */
  blocksProcess?: boolean;
  /** The modes of `ServerTraits` under which the same text may be other statements than it seems. */
  splittingModes?: readonly string[];
  /** One attempt. Throws the driver's own error, for `classify`. */
  open(settings: ConnectionSettings, options: OpenOptions): Promise<Connection>;
  classify(connectError: unknown): ConnectionFailure;
  loadDialect(options: DialectOptions): Promise<Dialect>;
  /** The tables of the whole database. */
  listTables(reader: Queryable, settings: ConnectionSettings): Promise<ListedTable[]>;
  loadHazards(): Promise<Hazards>;
  loadPrimaryKeys?: () => Promise<PrimaryKeys>;
  inspection?: Inspection;
}
