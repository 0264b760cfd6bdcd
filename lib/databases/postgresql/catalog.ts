import type { CatalogOptions, Schema } from '../catalog.js';
import type { Queryable } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { canonical, foldingWords, render, renderView, type Spelling } from '../sql/canonical.js';
import { quoteName } from '../sql/values.js';
import { catalogQuery } from './catalog-query.js';
import { quoteText, syntax } from './syntax.js';

type CatalogRow = Record<'kind' | 'name' | 'definition', string> &
  Record<'relation' | 'bare' | 'language' | 'body', string | null>;

const spell: Spelling = (token) =>
  /^"[a-z_][a-z\d_]*"$/.test(token.text) ? token.text.slice(1, -1) : foldingWords(token);

function bodyOf(language: string | null, body: string): string {
  if (language === 'view') return canonical(body, syntax, (all) => renderView(all, spell));
  if (language === 'sql' || language === 'plpgsql')
    return canonical(body, syntax, (all) => render(all, spell));
  return body.replaceAll('\r\n', '\n').trim();
}

/** Names in the entry's own schema are bare, and all others are qualified. */
export async function readCatalog(
  connection: Queryable,
  settings: ConnectionSettings,
  { ignoredTables, schemas }: CatalogOptions,
): Promise<Schema> {
  // These decide how the server prints definitions. They last for this one batch, so a pooler is safe too.
  const printing = Object.entries({
    search_path: quoteName(settings.schema ?? 'public'),
    TimeZone: 'UTC',
    DateStyle: 'ISO, YMD',
    IntervalStyle: 'postgres',
    bytea_output: 'hex',
    extra_float_digits: '1',
    quote_all_identifiers: 'off',
    standard_conforming_strings: 'on',
    jit: 'off',
  }).map(([name, value]) => `set_config('${name}', ${quoteText(value)}, true)`);
  const query = catalogQuery(schemas ? `nspname IN (${schemas.map(quoteText).join(', ')})` : 'true');
  const rows = (await connection.query(`SELECT ${printing.join(', ')}; ${query}`)) as CatalogRow[];

  return rows
    .filter(({ bare }) => !ignoredTables.has(bare?.toLowerCase() ?? ''))
    .map(({ kind, name, relation, language, body, ...row }) => {
      const definition = body === null ? row.definition : `${row.definition}\n${bodyOf(language, body)}`;
      if (relation === null) return { kind, name, definition };
      return name === '' ? { kind, name: relation, definition } : { kind, name, table: relation, definition };
    });
}
