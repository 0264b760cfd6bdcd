import { UsageError } from '../support/errors.js';
import { loadDatabase } from './connect.js';
import type { Queryable } from './database.js';
import type { ConnectionSettings, DatabaseName } from './settings/connection-settings.js';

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

/** A database that is made to be thrown away. Each call uses a connection of its own. */
export interface Scratch {
  /** As messages spell it. */
  name: string;
  settings: ConnectionSettings;
  /** Lets a session's commits skip waiting for the disk, which is most of a run's time. */
  withoutDurability?: string;
  /** Makes it, empty. */
  create(): Promise<void>;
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

export interface ScratchMaker {
  /** Describes a scratch database like the selected one, on the same server. It creates nothing. */
  planScratch(settings: ConnectionSettings, source: ScratchSource): Promise<Scratch>;
}

const scratchMakers: Partial<Record<DatabaseName, () => Promise<ScratchMaker>>> = {
  postgresql: () => import('./postgresql/scratch.js'),
  mysql: () => import('./mysql/scratch.js'),
  sqlite: () => import('./sqlite/scratch.js'),
};

const catalogs: Partial<Record<DatabaseName, () => Promise<Catalog>>> = {
  postgresql: () => import('./postgresql/catalog.js'),
  mysql: () => import('./mysql/catalog.js'),
  sqlite: () => import('./sqlite/catalog.js'),
};

async function load<Part>(
  parts: Partial<Record<DatabaseName, () => Promise<Part>>>,
  { adapter }: ConnectionSettings,
): Promise<Part> {
  const part = parts[adapter];
  if (part) return part();
  const { label } = await loadDatabase(adapter);
  throw new UsageError(
    `verify and dump can't read the schema of ${label}. Select a PostgreSQL, MySQL or SQLite database.`,
  );
}

/** Turns down a database whose schema can't be read, before anything connects to it. */
export async function checkInspectable(settings: ConnectionSettings): Promise<void> {
  await load(catalogs, settings);
}

export async function planScratch(settings: ConnectionSettings, source: ScratchSource): Promise<Scratch> {
  return (await load(scratchMakers, settings)).planScratch(settings, source);
}

const bookkeepingTables = ['bcdb_migrations', 'bering_version', '_prisma_migrations', 'typeorm_metadata'];
const relations = ['table', 'view', 'materialized view'];

function sortKey({ kind, name, table, definition }: SchemaObject): string {
  const place =
    table !== undefined
      ? ['2', table, kind === 'column' ? '1' : '2']
      : relations.includes(kind)
        ? ['2', name, '0']
        : ['1'];
  return [...place, kind, name, definition].join('\0');
}

/**
 * The schema as the catalog has it, without column order, comments, counters, owners or the database's name.
 * The default history table and those of older tools are always left out.
 */
export async function readSchema(
  connection: Queryable,
  settings: ConnectionSettings,
  { ignoreTables = [], schemas }: { ignoreTables?: readonly string[]; schemas?: readonly string[] } = {},
): Promise<Schema> {
  const ignoredTables = new Set([...bookkeepingTables, ...ignoreTables].map((name) => name.toLowerCase()));
  const objects = await (
    await load(catalogs, settings)
  ).readCatalog(connection, settings, { ignoredTables, schemas });
  // By code unit, so that neither the server's locale nor this machine's has a say.
  return objects
    .map((object) => ({ object, key: sortKey(object) }))
    .sort((left, right) => Number(left.key > right.key) - Number(left.key < right.key))
    .map(({ object }) => object);
}
