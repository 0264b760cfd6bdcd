import { ScriptError } from '../../support/errors.js';
import {
  endAfter,
  keyword,
  nestedComment,
  opening,
  quotedEnd,
  type SqlSyntax,
  type TokenRule,
  tokens,
} from '../sql/lexer.js';
import type { SplitRules } from '../sql/split.js';
import { quoteString } from '../sql/values.js';

const escapeString: TokenRule = (sql, start) =>
  sql[start + 1] === "'" ? { kind: 'string', end: quotedEnd(sql, start + 1, "'", true) } : undefined;

const dollarTag = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const dollarString: TokenRule = (sql, start) => {
  dollarTag.lastIndex = start;
  const tag = dollarTag.exec(sql)?.[0];
  return tag === undefined ? undefined : { kind: 'string', end: endAfter(sql, start + tag.length, tag) };
};

export const syntax: SqlSyntax = { e: escapeString, E: escapeString, $: dollarString, '/': nestedComment };

export const splitRules: SplitRules = {
  syntax,
  trackBody() {
    let [brackets, blocks, previous] = [0, 0, ''];
    return (token) => {
      const word = previous === '.' || previous === 'AS' ? '' : keyword(token);
      // CREATE RULE keeps its statements in brackets.
      brackets += Number(token.text === '(') - Number(token.text === ')');
      if ((previous === 'BEGIN' && word === 'ATOMIC') || (blocks > 0 && word === 'CASE')) blocks++;
      else if (blocks > 0 && word === 'END') blocks--;
      if (previous === 'FROM' && word === 'STDIN' && brackets === 0) {
        throw new ScriptError(
          'COPY … FROM STDIN works only in psql. Use INSERT statements (pg_dump --inserts), or leave the rows out (pg_dump --schema-only).',
        );
      }
      previous = token.kind === 'symbol' ? token.text : word;
      return brackets > 0 || blocks > 0;
    };
  },
  directive(first, restOfLine) {
    if (first.text !== '\\') return undefined;
    const [command = ''] = restOfLine().split(/\s/, 1);
    // pg_dump wraps its output in these two; they only guard psql itself.
    if (command === 'restrict' || command === 'unrestrict') return {};
    throw new ScriptError(`\\${command} is a psql command, not SQL. Remove it.`);
  },
};

/** The E form means the same whatever `standard_conforming_strings` is. */
export function quoteText(text: string): string {
  if (text.includes('\0'))
    throw new ScriptError("PostgreSQL text can't hold a NUL character. Use a binary column.");
  return text.includes('\\') ? `E${quoteString(text.replaceAll('\\', '\\\\'))}` : quoteString(text);
}

const concurrentOpening = /^((CREATE( UNIQUE)?|DROP) INDEX|REINDEX( \S+)+) CONCURRENTLY\b/;

/** The partition that an ALTER TABLE detaches concurrently and its table, as written. */
export function concurrentDetach(sql: string): { table: string; partition: string } | undefined {
  if (!/^ALTER\b/i.test(sql) || !/\bCONCURRENTLY$/i.test(sql)) return undefined;
  const written = Array.from(tokens(sql, syntax), ({ text }) => text).join(' ');
  const [, table, partition = ''] =
    /^ALTER TABLE (?:IF EXISTS )?(?:ONLY )?(.+) DETACH PARTITION (.+) CONCURRENTLY$/is.exec(written) ?? [];
  return table === undefined ? undefined : { table, partition };
}

/**
 * Outside a transaction, these commit as they go, so a timeout would leave them half done. While they wait, the
 * concurrent ones hold nobody up.
 */
export function mustNotTimeOut(sql: string): boolean {
  const words = opening(sql, syntax);
  return (
    concurrentOpening.test(words) ||
    /^(DO|CALL) /.test(words) ||
    /^ALTER .*\bDETACH\b.*\b(CONCURRENTLY|FINALIZE)$/is.test(sql)
  );
}

/** The common statements that can't be in a transaction. The server names the rest. */
export const refusesTransaction = (sql: string, words = opening(sql, syntax)): boolean =>
  concurrentOpening.test(words) ||
  /^(VACUUM|(CREATE|DROP) (DATABASE|TABLESPACE)|ALTER SYSTEM)\b/.test(words) ||
  concurrentDetach(sql) !== undefined;

export const dependsOnCommit = (sql: string, words: string): boolean =>
  /^SET (LOCAL|CONSTRAINTS|TRANSACTION|SESSION CHARACTERISTICS|(SESSION )?DEFAULT_TRANSACTION_\w+) /.test(
    words,
  ) ||
  (/^CREATE (\w+ )?TEMP/.test(words) && /\bON\s+COMMIT\s+(DELETE|DROP)\b/i.test(sql)) ||
  (words.includes('SET_CONFIG (') && /,\s*true\s*\)/i.test(sql));
