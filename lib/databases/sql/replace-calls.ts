import type { Row } from '../queryable.js';
import { noteOn, withNote } from '../values/notes.js';
import { keyword, type SqlSyntax, tokens } from './lexer.js';

export interface Replaced {
  sql: string;
  /** Gives result columns that are named after their expression the names that the original would have. */
  relabel(rows: Row[]): Row[];
}

/** Replaces calls without arguments, such as `ROW_COUNT()`. `valueOf` gets each name in upper case. */
export function replaceCalls(
  sql: string,
  syntax: SqlSyntax,
  valueOf: (name: string) => string | undefined,
): Replaced {
  const all = [...tokens(sql, syntax)];
  const originals = new Map<string, string>();
  let [text, copied] = ['', 0];
  for (const [index, token] of all.entries()) {
    const close = all[index + 2];
    if (all[index + 1]?.text !== '(' || close?.text !== ')' || all[index - 1]?.text === '.') continue;
    const value = valueOf(keyword(token));
    if (value === undefined) continue;
    // The zeros make each replacement's text unique, so that it can be found in a column's name.
    const replacement = `(${value}${' + 0'.repeat(originals.size + 1)})`;
    originals.set(replacement, sql.slice(token.start, close.end));
    text += sql.slice(copied, token.start) + replacement;
    copied = close.end;
  }
  const label = (name: string): string =>
    [...originals].reduce((result, [replacement, original]) => result.replace(replacement, original), name);
  const relabelled = (row: Row): Row =>
    withNote(
      Object.fromEntries(Object.entries(row).map(([name, value]) => [label(name), value])),
      noteOn(row),
    );
  return {
    sql: text + sql.slice(copied),
    relabel: (rows) => (originals.size > 0 ? rows.map(relabelled) : rows),
  };
}
