import { UsageError } from '../support/errors.js';
import type { Admin, TestServer } from './admin.js';
import type { CatalogFollower, Schema, SchemaObject } from './catalog.js';
import { connect } from './connect.js';
import type { Connect, Inspection } from './database.js';
import type { Queryable } from './queryable.js';
import { loadDatabase } from './registry.js';
import type { Scratch, ScratchSource } from './scratch.js';
import { type ConnectionSettings, withSettings } from './settings/connection-settings.js';

async function inspectionOf(
  { adapter }: ConnectionSettings,
  refusal = "verify and dump can't read the schema of",
): Promise<Inspection> {
  const { inspection, label } = await loadDatabase(adapter);
  if (inspection) return inspection;
  throw new UsageError(`${refusal} ${label}. Select a PostgreSQL, MySQL or SQLite database.`);
}

/** Turns down a database whose schema can't be read, before anything connects to it. */
export async function checkInspectable(settings: ConnectionSettings): Promise<void> {
  await inspectionOf(settings);
}

export async function planScratch(settings: ConnectionSettings, source: ScratchSource): Promise<Scratch> {
  const maker = await (await inspectionOf(settings)).loadScratchMaker();
  return maker.planScratch(settings, source, async (database, work) => {
    const connection = await connect(withSettings(settings, { database }));
    try {
      return await work(connection);
    } finally {
      await connection.close();
    }
  });
}

const beside =
  (settings: ConnectionSettings): Connect =>
  (database) =>
    connect(withSettings(settings, { database }));

export async function openAdmin(settings: ConnectionSettings): Promise<Admin> {
  return (await inspectionOf(settings, "bcdb can't create or drop a database of")).openAdmin(
    settings,
    beside(settings),
  );
}

export async function openTestServer(settings: ConnectionSettings): Promise<TestServer> {
  return (await inspectionOf(settings, "testDatabase can't make a database of")).openTestServer(
    settings,
    beside(settings),
  );
}

/** The tables of migration tools, in lower case. They are no part of an app's schema. */
export const bookkeepingTables = [
  'bcdb_migrations',
  'bering_version',
  '_prisma_migrations',
  'typeorm_metadata',
];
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

/** By code unit, so that neither the server's locale nor this machine's has a say. */
export const sortSchema = (objects: Schema): Schema =>
  objects
    .map((object) => ({ object, key: sortKey(object) }))
    .sort((left, right) => Number(left.key > right.key) - Number(left.key < right.key))
    .map(({ object }) => object);

const ignoring = (tables: readonly string[]): Set<string> =>
  new Set([...bookkeepingTables, ...tables].map((name) => name.toLowerCase()));

/**
 * The schema as the catalog has it, without column order, comments, counters, owners or the database's name.
 * The default history table and those of older tools are always left out.
 */
export async function readSchema(
  connection: Queryable,
  settings: ConnectionSettings,
  { ignoreTables = [], schemas }: { ignoreTables?: readonly string[]; schemas?: readonly string[] } = {},
): Promise<Schema> {
  const catalog = await (await inspectionOf(settings)).loadCatalog();
  const options = { ignoredTables: ignoring(ignoreTables), schemas };
  return sortSchema(await catalog.readCatalog(connection, settings, options));
}

/** Gives what `readSchema` would, for a database that is read after each of many changes. */
export async function followSchema(
  settings: ConnectionSettings,
  ignoreTables: readonly string[],
): Promise<CatalogFollower> {
  const catalog = await (await inspectionOf(settings)).loadCatalog();
  return catalog.followCatalog(settings, { ignoredTables: ignoring(ignoreTables) });
}
