import type { Operation, Scalar, Value } from './operations.js';
import type { Queryable } from './queryable.js';
import type { SqlSyntax } from './sql/lexer.js';
import type { SplitStatement } from './sql/split.js';

export interface DialectOptions {
  /** `fold` treats every name as the database treats an unquoted one. */
  identifiers: 'preserve' | 'fold';
  /** Absent where there is no connection to ask. */
  server?: ServerTraits;
}

/** What the SQL for one kind of database depends on in a particular server. */
export interface ServerTraits {
  /** The session's `sql_mode`. */
  mode: string;
  /** It can't add a column whose default differs by row, because a replica would work out other values. */
  refusesRandomDefaults?: boolean;
}

/**
 * - `begin`, `commit`: transaction control, which the runner takes over.
 * - `session`: changes only the connection's state, as `SET` does.
 * - `data`: reads or writes rows.
 */
export type StatementRole = 'begin' | 'commit' | 'session' | 'data' | 'schema';

export interface Statement {
  sql: string;
  role: StatementRole;
  /** For raw SQL: the line within its text, and the file if it came from one. */
  line?: number;
  file?: string;
  /**
   * Gives the real SQL just before it runs, where that depends on the catalog. It changes nothing. Where DDL
   * is not transactional it gives one statement at most, because progress is recorded for the whole.
   */
  expand?: (database: Queryable) => Promise<string[]>;
  /** Like `expand`, with other default names for its keys where another table has them. Only needed once it has failed for that. */
  withFreeNames?: Statement['expand'];
  /** `sql` only describes what `expand` will do, and can't itself be run. */
  sketch?: true;
  /** It sets up the transaction, so none of the runner's own statements may be in that before it. */
  opensTransaction?: true;
  /** It sets up the next transaction, and is sent just before that begins. */
  precedesTransaction?: true;
  /** What it does ends, or only begins, with the next COMMIT. */
  dependsOnCommit?: true;
  /** The temporary table or view that it creates, in lower case. */
  temporaryTable?: string;
  /** The script must have opted out of its transaction. */
  needsNoTransaction?: true;
}

/** Turns operations into one database's SQL. It is pure; what the database lacks throws a `ScriptError`. */
export interface Dialect {
  readonly syntax: SqlSyntax;
  /** What must follow a CREATE TABLE for the table to obey transactions, whatever the server's defaults. */
  readonly transactionalTableSuffix?: string;
  /** Lazy for `execute`, so that a very large file is never held as a list. */
  compile(operation: Operation): Iterable<Statement>;
  /** Raw SQL's statements, with no look at what they do. */
  split(sql: string): Iterable<SplitStatement>;
  quote(name: string): string;
  literal(value: Value): string;
  /** Rewrites portable `?` placeholders as the driver's own. */
  bind(sql: string, params: readonly Scalar[]): string;
  /** A statement with its terminator, as the database's own shell would take it. */
  print(sql: string): string;
}
