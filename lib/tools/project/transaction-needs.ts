import type { Dialect, Statement } from '../../databases/dialect.js';
import { type SqlSyntax, tokens, unquote } from '../../databases/sql/lexer.js';

/** The database refuses the statement in any transaction, or in the one that added a value which it uses. */
export type TransactionNeed = 'refuses' | 'uses-new-value';

const addedValue = /^ALTER\s+TYPE\s.*?\sADD\s+VALUE\s+(?:IF\s+NOT\s+EXISTS\s+)?'((?:[^']|'')*)'/is;

/** Whether SQL that runs now has the value as a string, or as an item of an array's text. */
function uses(sql: string, values: ReadonlySet<string>, syntax: SqlSyntax): boolean {
  // A type's own values are only text, and of a routine only a body in SQL is parsed when it is created.
  if (/^((ALTER|CREATE)\s+TYPE|COMMENT)\b|^CREATE\b.*\bLANGUAGE\s+'?plpgsql\b/is.test(sql)) return false;
  return [...tokens(sql, syntax)].some((token) => {
    if (token.kind !== 'string') return false;
    if (token.text.startsWith('$')) return [...values].some((value) => token.text.includes(`'${value}'`));
    const text = unquote({ ...token, text: token.text.replace(/^e/i, '') });
    return [text, ...(/^\{.*\}$/s.test(text) ? text.split(/\s*"?[{},]"?\s*/) : [])].some((each) =>
      values.has(each),
    );
  });
}

/** Gives a function that is fed one script's statements in order, and says why one can't be in its transaction. */
export function transactionNeeds(syntax: SqlSyntax): (statement: Statement) => TransactionNeed | undefined {
  // PostgreSQL lets a new value of an enum be used only once it has been committed.
  const newValues = new Set<string>();
  return ({ sql, needsNoTransaction: refuses }) => {
    const added = addedValue.exec(sql)?.[1];
    if (added !== undefined) newValues.add(added.replaceAll("''", "'"));
    if (refuses) return 'refuses';
    return newValues.size > 0 && uses(sql, newValues, syntax) ? 'uses-new-value' : undefined;
  };
}

/** Whether a script of this SQL must run outside a transaction. */
export function needsNoTransaction(dialect: Dialect, ...texts: string[]): boolean {
  const needOf = transactionNeeds(dialect.syntax);
  for (const sql of texts)
    for (const statement of dialect.compile({ kind: 'execute', sql })) if (needOf(statement)) return true;
  return false;
}

/** A SQL script's text, with the line that takes it out of a transaction if it needs that and lacks it. */
export const withTransactionLine = (dialect: Dialect, sql: string): string =>
  needsNoTransaction(dialect, sql) && !/^\s*--\s*bcdb:\s*no-transaction\b/im.test(sql)
    ? `-- bcdb: no-transaction\n${sql}`
    : sql;
