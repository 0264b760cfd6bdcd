import type { Queryable } from './queryable.js';
import type { ConnectionSettings } from './settings/connection-settings.js';

/** A database that is made to be thrown away. Each call uses a connection of its own. */
export interface Scratch {
  /** As messages spell it. */
  name: string;
  settings: ConnectionSettings;
  /** Lets a session's commits skip waiting for the disk, which is most of a run's time. */
  withoutDurability?: string;
  /** Makes it: empty, or as a copy of its twin, to which nothing may be connected. */
  create(original?: Scratch): Promise<void>;
  /** Another like it, where a database can be copied. */
  twin?(): Scratch;
  /** Ends its connections and removes it, if it is there. */
  drop(): Promise<void>;
  /** What a statement would do outside this database, as far as its text shows. Completes "It …". */
  reachOf(sql: string): string | undefined;
}

export interface ScratchSource {
  /** The selected database, if it exists. It is only read. */
  selected?: Queryable;
  /** The history table's bare name. */
  table: string;
}

/** Runs `work` on another database of the same server, with the same login. */
export type InDatabase = <Result>(
  database: string | undefined,
  work: (connection: Queryable) => Promise<Result>,
) => Promise<Result>;

export interface ScratchMaker {
  /** Describes a scratch database like the selected one, on the same server. It creates nothing. */
  planScratch(settings: ConnectionSettings, source: ScratchSource, inDatabase: InDatabase): Promise<Scratch>;
}
