import type { Queryable } from './queryable.js';
import type { ConnectionSettings } from './settings/connection-settings.js';

/** One part of a schema. Equal parts are equal as data, however their SQL was written. */
export interface SchemaObject {
  /** Such as `table`, `column`, `index` or `function`. */
  kind: string;
  /** Empty for a constraint that has none. */
  name: string;
  /** The table or view that it belongs to. */
  table?: string;
  definition: string;
  /** What is compared in place of `definition`, where the server keeps one of several spellings of a default. */
  meaning?: string;
}

/** Sorted, with each table or view followed by its parts. */
export type Schema = SchemaObject[];

export interface CatalogOptions {
  /** Bare names, in lower case. */
  ignoredTables: ReadonlySet<string>;
  /** Where a database has several schemas, the only ones to read. */
  schemas?: readonly string[];
}

/** A schema in pieces, about one a table. A piece that was not read again is the same array as before. */
export type SchemaPieces = ReadonlyMap<string, Schema>;

/** Follows a schema that changes. Each reading costs about as much as has changed, and may use another connection. */
export interface CatalogFollower {
  /** Hears of each statement that may run, where the catalog can't tell what has changed. */
  notice?(sql: string): void;
  read(connection: Queryable): Promise<SchemaPieces>;
}

export interface Catalog {
  /** Reads only, and in any order. */
  readCatalog(connection: Queryable, settings: ConnectionSettings, options: CatalogOptions): Promise<Schema>;
  followCatalog(settings: ConnectionSettings, options: CatalogOptions): CatalogFollower;
}
