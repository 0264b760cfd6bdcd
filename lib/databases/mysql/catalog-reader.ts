import type { Queryable } from '../queryable.js';
import { canonical, foldedName, foldingWords, render, renderView, type Spelling } from '../sql/canonical.js';
import { type Token, unquote } from '../sql/lexer.js';
import { databaseQualifiers } from './catalog-qualifiers.js';
import { quoteName } from './quote-name.js';
import { quoteText, syntax } from './syntax.js';

/** Keys are in lower case. A NULL is absent, as is a column that only the other server has. */
export type TextRow = Partial<Record<string, string>>;

const spell: Spelling = (token) =>
  token.kind === 'quoted' ? foldedName(unquote(token), quoteName) : foldingWords(token);

/** By view, the column that names a row's table or other object, where that is not `table_name`. */
const nameColumns: Partial<Record<string, string>> = {
  triggers: 'event_object_table',
  routines: 'routine_name',
  parameters: 'specific_name',
  events: 'event_name',
};

/** Reads `information_schema` alike on MySQL and MariaDB, through either driver. */
export class CatalogReader {
  /** With `names`, only the tables and other objects of those names are read. */
  constructor(
    private readonly connection: Queryable,
    private readonly database: string,
    private readonly names?: readonly string[],
  ) {}

  async query(sql: string): Promise<TextRow[]> {
    return (await this.connection.query(sql)).map((row) => {
      const texts: TextRow = {};
      // MySQL 8 gives some text as bytes.
      for (const [key, value] of Object.entries(row))
        if (value !== null) texts[key.toLowerCase()] = (value as string | number | Buffer).toString();
      return texts;
    });
  }

  /** The current database's rows of a view. */
  rows(view: string, schemaColumn: string, columns = '*'): Promise<TextRow[]> {
    const named =
      this.names && ` AND ${nameColumns[view] ?? 'table_name'} IN (${this.names.map(quoteText).join(', ')})`;
    return this.query(
      `SELECT ${columns} FROM information_schema.${view} WHERE ${schemaColumn} = DATABASE()${named ?? ''}`,
    );
  }

  /** The server writes the database's name in front of every table. */
  private withoutOwnName(all: Token[]): Token[] {
    const own = new Set([...databaseQualifiers(all)].filter((token) => unquote(token) === this.database));
    return all.filter((token, index) => !own.has(token) && !own.has(all[index - 1] as Token));
  }

  code(sql = ''): string {
    return canonical(sql, syntax, (all) => render(this.withoutOwnName(all), spell));
  }

  view(sql = ''): string {
    return canonical(sql, syntax, (all) => renderView(this.withoutOwnName(all), spell));
  }
}

export function groupBy(rows: TextRow[], ...keys: string[]): [TextRow, ...TextRow[]][] {
  const groups = new Map<string, [TextRow, ...TextRow[]]>();
  for (const row of rows) {
    const id = keys.map((key) => row[key]).join('\0');
    if (!groups.get(id)?.push(row)) groups.set(id, [row]);
  }
  return [...groups.values()];
}

export const inOrder = (rows: TextRow[], key: string): TextRow[] =>
  rows.toSorted((left, right) => Number(left[key]) - Number(right[key]));
