import type { CatalogFollower, CatalogOptions, Schema, SchemaObject, SchemaPieces } from '../catalog.js';
import type { Queryable, Row } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { canonical, foldingWords, render, renderView, type Spelling } from '../sql/canonical.js';
import { changedKeys, replacePieces } from '../sql/schema-pieces.js';
import { quoteName } from '../sql/values.js';
import { affectedBy, stampsQuery } from './catalog-changes.js';
import { catalogQuery } from './catalog-query.js';
import { columnMeaning } from './default-meaning.js';
import { quoteText, syntax } from './syntax.js';

type CatalogRow = Record<'kind' | 'name' | 'definition' | 'piece', string> &
  Record<'relation' | 'bare' | 'language' | 'body', string | null>;

const spell: Spelling = (token) =>
  /^"[a-z_][a-z\d_]*"$/.test(token.text) ? token.text.slice(1, -1) : foldingWords(token);

function bodyOf(language: string | null, body: string): string {
  if (language === 'view') return canonical(body, syntax, (all) => renderView(all, spell));
  if (language === 'sql' || language === 'plpgsql')
    return canonical(body, syntax, (all) => render(all, spell));
  return body.replaceAll('\r\n', '\n').trim();
}

/** The settings last for this one batch, so a pooler is safe too. */
function queryWith(connection: Queryable, variables: Record<string, string>, sql: string): Promise<Row[]> {
  const calls = Object.entries({ ...variables, jit: 'off' }).map(
    ([name, value]) => `set_config('${name}', ${quoteText(value)}, true)`,
  );
  return connection.query(`SELECT ${calls.join(', ')}; ${sql}`);
}

// A new database has no statistics, so the planner would read whole catalogs for a few rows.
const byIndex = { enable_seqscan: 'off', enable_hashjoin: 'off', enable_mergejoin: 'off' };

function objectOf({ kind, name, relation, language, body, ...row }: CatalogRow): SchemaObject {
  const definition = body === null ? row.definition : `${row.definition}\n${bodyOf(language, body)}`;
  if (relation === null) return { kind, name, definition };
  if (name === '') return { kind, name: relation, definition };
  return {
    kind,
    name,
    table: relation,
    definition,
    ...(kind === 'column' && { meaning: columnMeaning(definition) }),
  };
}

/** Each object with its piece. Names in the entry's own schema are bare, and all others are qualified. */
async function readObjects(
  connection: Queryable,
  settings: ConnectionSettings,
  { ignoredTables, schemas }: CatalogOptions,
  wanted?: string,
): Promise<[string, SchemaObject][]> {
  const printing = {
    search_path: quoteName(settings.schema ?? 'public'),
    TimeZone: 'UTC',
    DateStyle: 'ISO, YMD',
    IntervalStyle: 'postgres',
    bytea_output: 'hex',
    extra_float_digits: '1',
    quote_all_identifiers: 'off',
    standard_conforming_strings: 'on',
  };
  const query = catalogQuery(schemas ? `nspname IN (${schemas.map(quoteText).join(', ')})` : 'true', wanted);
  const rows = await queryWith(connection, { ...printing, ...(wanted && byIndex) }, query);
  return (rows as CatalogRow[])
    .filter(({ bare }) => !ignoredTables.has(bare?.toLowerCase() ?? ''))
    .map((row) => [row.piece, objectOf(row)]);
}

export async function readCatalog(
  connection: Queryable,
  settings: ConnectionSettings,
  options: CatalogOptions,
): Promise<Schema> {
  return (await readObjects(connection, settings, options)).map(([, object]) => object);
}

async function readStamps(connection: Queryable): Promise<Map<string, string>> {
  const [{ stamps, roles } = {}] = await queryWith(connection, { enable_nestloop: 'off' }, stampsQuery);
  const all = new Map(
    String(stamps)
      .split(',')
      .map((each) => each.split('=') as [string, string]),
  );
  return all.set('0', `${all.get('0')} ${String(roles)}`);
}

export function followCatalog(settings: ConnectionSettings, options: CatalogOptions): CatalogFollower {
  let stamps = new Map<string, string>();
  let pieces: SchemaPieces = new Map();
  return {
    async read(connection) {
      const before = stamps;
      stamps = await readStamps(connection);
      const changed = changedKeys(before, stamps);
      const isWhole = changed.includes('0');
      const objects = await readObjects(
        connection,
        settings,
        options,
        isWhole ? undefined : affectedBy(changed),
      );
      return (pieces = replacePieces(isWhole ? new Map() : pieces, ['0', ...changed], objects));
    },
  };
}
