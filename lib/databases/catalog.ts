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
}

/** Sorted, with each table or view followed by its parts. */
export type Schema = SchemaObject[];

export interface CatalogOptions {
  /** Bare names, in lower case. */
  ignoredTables: ReadonlySet<string>;
  /** Where a database has several schemas, the only ones to read. */
  schemas?: readonly string[];
}

export interface Catalog {
  /** Reads only, and in any order. */
  readCatalog(connection: Queryable, settings: ConnectionSettings, options: CatalogOptions): Promise<Schema>;
}
