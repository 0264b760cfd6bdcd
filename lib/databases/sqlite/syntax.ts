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

export const isOn = ({ value }: Pragma): boolean => /^(on|true|yes|0*[1-9]\d*)$/i.test(value);

export const suspendsForeignKeys = (sql: string): boolean => {
  const pragma = pragmaSetBy(sql);
  return pragma?.name === 'foreign_keys' && !isOn(pragma);
};

/** `defer_foreign_keys` lasts for one transaction, so it alone among pragmas belongs inside. */
export const refusesTransaction = (sql: string): boolean =>
  /^(PRAGMA (?!DEFER_FOREIGN_KEYS)|VACUUM|ATTACH|DETACH)/.test(opening(sql, syntax, 2));

/** The table that a DROP TABLE names. */
export function droppedTable(sql: string): string | undefined {
  if (!/^DROP\b/i.test(sql) || opening(sql, syntax, 2) !== 'DROP TABLE') return undefined;
  const name = [...tokens(sql, syntax)].at(-1);
  return name && unquote(name);
}

export interface Pragma {
  schema?: string;
  name: string;
  value: string;
}

/** The pragma that a statement sets, however it is quoted. */
export function pragmaSetBy(sql: string): Pragma | undefined {
  if (!/^PRAGMA\b/i.test(sql)) return undefined;
  const words = Array.from(tokens(sql, syntax), (token) => unquote(token).toLowerCase()).slice(1);
  const schema = words[1] === '.' ? words.splice(0, 2)[0] : undefined;
  const [name = '', sign, ...value] = words;
  return sign === undefined ? undefined : { schema, name, value: value.join('').replace(/\)$/, '') };
}
