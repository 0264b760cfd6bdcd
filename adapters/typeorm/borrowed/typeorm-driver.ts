import type { Row } from '../../../lib/databases/queryable.js';
import type { SplitRules } from '../../../lib/databases/sql/split.js';
import type { Migration } from '../../../lib/migrations/scripts/migration.js';
import type { Parameter } from '../../../lib/migrations/scripts/script-api.js';

/** A statement's outcome, as a query runner gives it. */
export interface Answer {
  raw: unknown;
  records: Row[];
  affected?: number;
}

export type PortableQuery = [sql: string, params: Parameter[]];

/** An INSERT, UPDATE, DELETE or REPLACE of an adopted class. */
export interface Write {
  sql: string;
  params: Parameter[];
  verb: string;
  hasReturning: boolean;
  script: Migration;
  /** Keeps the runner's own statements from coming between those of `work`. */
  together: (work: () => Promise<Answer>) => Promise<Answer>;
}

/**
 * What TypeORM's driver for one database does by itself, which must be done for it when it has no connection.
 * The statements that these add end up in scripts' checksums, so they must not change once they are released.
 */
export interface TypeOrmDriver {
  /** The values of `type` that select it, the default first. */
  types: [string, ...string[]];
  /** Another driver's `type`, whose migrations this one can run. */
  formerType?: string;
  /** A statement that was written for that driver, as this one must be given it. */
  fromFormerType?(sql: string): string;
  /** Tells the `type` from the server, where there are several. */
  detectType?(query: (sql: string) => Promise<Row[]>): Promise<string | undefined>;
  /** Where TypeORM keeps its table unless `schema` is set. Absent where that option doesn't move it. */
  defaultSchema?: string;
  /** Its table of migrations can't be read. */
  unadoptable?: true;
  /** Absent where the driver sends a text whole. */
  splitRules?: SplitRules;
  /** Rewrites the driver's placeholders and parameters as `this.query` takes them. */
  portableQuery?(sql: string, params: Parameter[]): PortableQuery | Promise<PortableQuery>;
  /** It reads and writes a date without a zone in the process's time, where a script's own queries use UTC. */
  usesLocalTime?: true;
  /** What it runs before a migration's transaction. */
  beforeTransaction?: string;
  /** What it installs on connecting, as far as this statement needs it. */
  prerequisitesOf?(sql: string): string[];
  /** A schema change, with what must come just before and after it. */
  surround?(sql: string): string[];
  /** Runs a write and counts its rows. Gives nothing if the rows that it returns are the whole answer. */
  countedWrite?(write: Write): Promise<Answer> | undefined;
}
