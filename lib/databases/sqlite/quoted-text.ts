import type Sqlite from 'better-sqlite3';
import { messageOf } from '../../support/errors.js';
import { type Token, tokens, unquote } from '../sql/lexer.js';
import { quoteString } from '../sql/values.js';
import { syntax } from './syntax.js';

// Checksums pass over a comment, and one after the first word survives splitting.
const mark = ' /* "text" allowed */';
const marked = /^\w+ \/\* "text" allowed \*\//;
const unknownName = /no such column: "(.*)" - should this be a string literal in single-quotes\?$/s;

/** Marks a statement that was written for a build of SQLite which takes an unknown "name" for text, as `sqlite3`'s does. */
export const allowingQuotedText = (sql: string): string =>
  sql.includes('"') ? sql.replace(/^(?!PRAGMA\b)[a-z]+/i, `$&${mark}`) : sql;

function unknownIn(file: Sqlite.Database, sql: string): string | undefined {
  try {
    file.prepare(sql);
    return undefined;
  } catch (error) {
    return unknownName.exec(messageOf(error))?.[1];
  }
}

/** A marked statement with single quotes on each name that such a build would take for text. */
export function withQuotedText(file: Sqlite.Database, given: string): string {
  if (!marked.test(given)) return given;
  let sql = given.replace(mark, '');
  const replacing = ({ start, end }: Token, text: string): string =>
    sql.slice(0, start) + text + sql.slice(end);
  for (let name; (name = unknownIn(file, sql)) !== undefined;) {
    // SQLite says which name, and not where. In backticks, the one that it means gets another message.
    const meant = [...tokens(sql, syntax)].find(
      (token) =>
        token.text.startsWith('"') &&
        unquote(token) === name &&
        unknownIn(file, replacing(token, `\`${name.replaceAll('`', '``')}\``)) === undefined,
    );
    if (!meant) break;
    // In an index, bare text is a name again.
    sql = replacing(meant, (/^CREATE\s+(UNIQUE\s+)?INDEX\b/i.test(sql) ? '+' : '') + quoteString(name));
  }
  return sql;
}
