import type { SchemaObject, SchemaPieces } from '../catalog.js';
import { mayBeName, tokens, unquote } from '../sql/lexer.js';
import { openingWords, syntax } from './syntax.js';

export const pieceOf = ({ table, name }: SchemaObject): string => (table ?? name).toLowerCase();

// Past this, asking for each name costs more than reading everything.
const mostNames = 500;

const isName = (text: string): boolean => /^[^\0\ud800-\udfff]{1,64}$/.test(text);

/**
 * MySQL's catalog doesn't show when an object last changed. But a statement changes only what it names, and what
 * points there, so every word of it is taken for a name. Triggers and functions can't change a schema.
 */
export class CatalogChanges {
  /** Absent when anything may have changed. */
  private words?: Set<string>;

  notice(sql: string): void {
    const { words } = this;
    if (!words || /^(INSERT|REPLACE|UPDATE|DELETE|SELECT) /.test(openingWords(sql))) return;
    for (const token of tokens(sql, syntax))
      if (mayBeName(token) && token.kind !== 'symbol') words.add(unquote(token));
    // The lexer takes a name that starts with a digit or a dollar sign for something else.
    for (const [word] of sql.matchAll(/(?<![\w$])[\d$][\w$\u0080-\uffff]*/g)) words.add(word);
    // What these run is not in their text.
    if (words.size > mostNames || /\b(CALL|EXECUTE)\b/i.test(sql)) this.words = undefined;
  }

  /** The names to read again, or nothing for all of them. It then starts afresh. */
  take(known: SchemaPieces): string[] | undefined {
    const { words } = this;
    this.words = new Set();
    if (!words) return undefined;
    const names = new Set([...words].filter(isName));
    const said = new Set(Array.from(names, (word) => word.toLowerCase()));
    const mayMoveParent = ['rename', 'change', 'foreign_key_checks'].some((word) => said.has(word));
    const parents = mayMoveParent ? [...said].filter((name) => known.has(name)) : [];
    const isTouched = ({ kind, name, definition }: SchemaObject): boolean =>
      kind === 'trigger'
        ? said.has(name.toLowerCase())
        : kind === 'constraint' &&
          parents.some((parent) => definition.toLowerCase().includes(` references ${parent} (`));
    known.forEach((piece, key) => {
      if (said.has(key) || piece.some(isTouched))
        for (const { table, name } of piece) names.add(table ?? name);
    });
    return [...names];
  }
}
