import { endAfter, keyword, opening, quotedBy, type SqlSyntax, tokens, unquote } from '../sql/lexer.js';
import type { SplitRules } from '../sql/split.js';

export const syntax: SqlSyntax = {
  '`': quotedBy('quoted', '`'),
  '[': (sql, start) => ({ kind: 'quoted', end: endAfter(sql, start, ']') }),
};

export const splitRules: SplitRules = {
  syntax,
  /** A trigger's body ends at the first END that follows a semicolon. */
  trackBody() {
    let [words, count, previous, inTrigger] = ['', 0, '', false];
    return (token) => {
      if (count++ < 3) {
        words += `${keyword(token)} `;
        inTrigger ||= /^CREATE (TEMP |TEMPORARY )?TRIGGER $/.test(words);
      }
      if (previous === ';' && keyword(token) === 'END') inTrigger = false;
      previous = token.text;
      return inTrigger;
    };
  },
};

export const foreignKeysOff = 'PRAGMA foreign_keys = OFF';

export const suspendsForeignKeys = (sql: string): boolean =>
  /^PRAGMA\s+(\w+\.)?foreign_keys\s*[=(]\s*['"]?(OFF|0|FALSE|NO)\b/i.test(sql);

/** `defer_foreign_keys` lasts for one transaction, so it alone among pragmas belongs inside. */
export const refusesTransaction = (sql: string): boolean =>
  /^(PRAGMA (?!DEFER_FOREIGN_KEYS)|VACUUM|ATTACH|DETACH)/.test(opening(sql, syntax, 2));

/** The table that a DROP TABLE names. */
export function droppedTable(sql: string): string | undefined {
  if (!/^DROP\b/i.test(sql) || opening(sql, syntax, 2) !== 'DROP TABLE') return undefined;
  const name = [...tokens(sql, syntax)].at(-1);
  return name && unquote(name);
}
