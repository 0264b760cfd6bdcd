import type { CatalogFollower, CatalogOptions, Schema, SchemaPieces } from '../catalog.js';
import type { Queryable } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { phrase } from '../sql/canonical.js';
import { replacePieces } from '../sql/schema-pieces.js';
import { CatalogChanges, pieceOf } from './catalog-changes.js';
import { CatalogReader, inOrder, type TextRow } from './catalog-reader.js';
import { readTables } from './catalog-tables.js';
import { quoteName } from './quote-name.js';
import { readFacts } from './session-facts.js';

const lower = (...words: (string | undefined)[]): string => phrase(...words).toLowerCase();

async function views(reader: CatalogReader): Promise<Schema> {
  return (await reader.rows('views', 'table_schema')).map((row) => ({
    kind: 'view',
    name: row.table_name ?? '',
    definition: phrase(
      row.security_type === 'INVOKER' && 'security invoker',
      row.check_option !== 'NONE' && lower('with', row.check_option, 'check option'),
      `as\n${reader.view(row.view_definition)}`,
    ),
  }));
}

async function sequences(reader: CatalogReader, names: string[]): Promise<Schema> {
  const objects: Schema = [];
  for (const name of names) {
    const [row = {}] = await reader.query(
      `SELECT CONCAT_WS(' ', 'start', start_value, 'increment', increment, 'min', minimum_value, 'max', maximum_value,
         'cache', cache_size, IF(cycle_option, 'cycle', NULL)) AS definition FROM ${quoteName(name)}`,
    );
    objects.push({ kind: 'sequence', name, definition: row.definition ?? '' });
  }
  return objects;
}

async function triggers(reader: CatalogReader): Promise<Schema> {
  return (await reader.rows('triggers', 'trigger_schema')).map((row) => ({
    kind: 'trigger',
    name: row.trigger_name ?? '',
    table: row.event_object_table,
    definition: `${lower(row.action_timing, row.event_manipulation)}\n${reader.code(row.action_statement)}`,
  }));
}

async function routines(reader: CatalogReader): Promise<Schema> {
  const rows = await reader.rows('routines', 'routine_schema');
  const parameters = rows.length === 0 ? [] : await reader.rows('parameters', 'specific_schema');
  return rows.map((row) => {
    const own = parameters.filter(
      (each) =>
        each.specific_name === row.specific_name &&
        each.routine_type === row.routine_type &&
        each.parameter_name,
    );
    const list = inOrder(own, 'ordinal_position').map((each) =>
      phrase(lower(each.parameter_mode, each.parameter_name), each.dtd_identifier),
    );
    const head = phrase(
      `(${list.join(', ')})`,
      row.dtd_identifier && `returns ${row.dtd_identifier}`,
      row.is_deterministic === 'YES' && 'deterministic',
      lower(row.sql_data_access, 'security', row.security_type),
    );
    const definition = `${head}\n${reader.code(row.routine_definition)}`;
    return { kind: lower(row.routine_type), name: row.routine_name ?? '', definition };
  });
}

/** An event's start is left out, because it defaults to the moment of its creation. */
async function events(reader: CatalogReader): Promise<Schema> {
  return (await reader.rows('events', 'event_schema')).map((row) => {
    const schedule = row.interval_value ? lower('every', row.interval_value, row.interval_field) : 'once';
    const definition = `${lower(schedule, row.status)}\n${reader.code(row.event_definition)}`;
    return { kind: 'event', name: row.event_name ?? '', definition };
  });
}

export async function readCatalog(
  connection: Queryable,
  _: ConnectionSettings,
  { ignoredTables }: CatalogOptions,
  names?: readonly string[],
): Promise<Schema> {
  // The server may spell the database's name in another case than the entry does.
  const { database, isMariadb: mariadb } = await readFacts(connection);
  const reader = new CatalogReader(connection, database, names);
  const wanted = 'table_name, table_type, engine, table_collation, create_options';
  const isKept = (table = ''): boolean => !ignoredTables.has(table.toLowerCase());
  const all = (await reader.rows('tables', 'table_schema', wanted)).filter((row) => isKept(row.table_name));
  const ofType = (...types: string[]): TextRow[] => all.filter((row) => types.includes(row.table_type ?? ''));

  const sequenceNames = ofType('SEQUENCE').map((row) => row.table_name ?? '');
  return [
    ...(await readTables(reader, ofType('BASE TABLE', 'SYSTEM VERSIONED'), mariadb)),
    ...(ofType('VIEW').length > 0 ? await views(reader) : []),
    ...(await sequences(reader, sequenceNames)),
    ...(await triggers(reader)),
    ...(await routines(reader)),
    ...(await events(reader)),
  ].filter(({ table }) => isKept(table));
}

export function followCatalog(settings: ConnectionSettings, options: CatalogOptions): CatalogFollower {
  let pieces: SchemaPieces = new Map();
  const changes = new CatalogChanges();
  return {
    notice: (sql) => changes.notice(sql),
    async read(connection) {
      const names = changes.take(pieces);
      if (names?.length === 0) return pieces;
      const objects = await readCatalog(connection, settings, options, names);
      const outdated = names?.map((name) => name.toLowerCase()) ?? pieces.keys();
      return (pieces = replacePieces(
        pieces,
        outdated,
        objects.map((object) => [pieceOf(object), object]),
      ));
    },
  };
}
