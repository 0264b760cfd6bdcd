import { keyword, type SqlSyntax, type Token, tokens } from '../../../databases/sql/lexer.js';
import { ScriptError } from '../../../support/errors.js';
import { readAlterTable } from './alter-table.js';
import { Cursor, type SqlText } from './cursor.js';
import { skipModifiers } from './objects.js';
import { readStatement } from './statements.js';
import type { Change } from './table-changes.js';

export interface SqlReading {
  syntax: SqlSyntax;
  fold: SqlText['fold'];
}

type Located = [Change, position: number];

/** Whether the statement defines something that stores work, as a function does. Its body doesn't run now. */
function isDefinition(sql: Cursor): boolean {
  if (!sql.take('CREATE|ALTER')) return false;
  skipModifiers(sql);
  return !sql.sees('TABLE|INDEX|VIEW|MATERIALIZED|SEQUENCE|SCHEMA');
}

/** Whether a statement about something other than a table starts here, given that no other is under way. */
const startsOtherStatement = (all: readonly Token[], index: number): boolean =>
  /^(ALTER|DROP)$/.test(keyword(all[index])) ||
  (/^(REINDEX|CLUSTER|VACUUM|REFRESH)$/.test(keyword(all[index])) &&
    (index === 0 || /^(;|BEGIN|THEN|ELSE|LOOP)$/i.test(all[index - 1]?.text ?? '')));

/** Whether a statement that can be read starts here. It may be inside a block, or follow another with no semicolon. */
function startsStatement(all: readonly Token[], index: number): boolean {
  const [before, word, next] = [keyword(all[index - 1]), keyword(all[index]), keyword(all[index + 1])];
  if (word === 'ALTER' || word === 'DROP')
    return /^(TABLES?|SCHEMA|DATABASE)$/.test(next) && (word === 'DROP' || next === 'TABLE');
  if (word === 'CREATE' || word === 'SP_RENAME') return true;
  if (word === 'RENAME' || word === 'SELECT') return index === 0;
  // Not a function, a column, a foreign key's action, or a clause of MERGE or of an upsert.
  const isNamed = all[index + 1]?.kind === 'quoted' || !/^(|SET|WHEN|WHERE|VALUES|PARTITION)$/.test(next);
  const placed = all[index - 1]?.text !== '.' && !/^(ON|FOR|KEY|DO|COLUMN)$/.test(before);
  if (word === 'MERGE' || word === 'TRUNCATE') return isNamed && (index === 0 || /^(INTO|TABLE)$/.test(next));
  return /^(UPDATE|DELETE|INSERT)$/.test(word) && isNamed && placed;
}

/** Whether this string is SQL that runs now: a DO block, or the argument of EXECUTE. */
function isRunString(all: readonly Token[], index: number): boolean {
  if (all[index]?.kind !== 'string') return false;
  const before = all.slice(Math.max(index - 3, 0), index).map((token) => keyword(token) || token.text);
  return /(^DO( LANGUAGE \S+)?|\b(EXEC|EXECUTE|IMMEDIATE|SP_EXECUTESQL)( \()?( N)?)$/.test(before.join(' '));
}

function* readString({ text, start }: Token, reading: SqlReading): Generator<Located> {
  const opener = /^(\$\w*\$|')/.exec(text)?.[0];
  if (opener === undefined) return;
  const body = text.slice(opener.length, -opener.length);
  try {
    for (const [change, position] of readSql(opener === "'" ? body.replaceAll("''", "'") : body, reading)) {
      yield [change, start + opener.length + position];
    }
  } catch (error) {
    // The string is a fragment, or in another language.
    if (!(error instanceof ScriptError)) throw error;
  }
}

/** Leaves out the rows that follow VALUES, which in a dump run to megabytes. */
function significantTokens(sql: string, syntax: SqlSyntax): Token[] {
  const all: Token[] = [];
  let [depth, inRows] = [0, false];
  for (const token of tokens(sql, syntax)) {
    if (depth === 0 && token.text !== '(' && token.text !== ',') inRows = false;
    depth += Number(token.text === '(') - Number(token.text === ')');
    if (!inRows) all.push(token);
    inRows ||= depth === 0 && keyword(token) === 'VALUES';
  }
  return all;
}

// Spares reading each of a dump's million inserts.
const worthReading =
  /\b(ALTER|CREATE|DROP|RENAME|SP_RENAME|TRUNCATE|UPDATE|DELETE|MERGE|SELECT|TABLE|REINDEX|CLUSTER|VACUUM|REFRESH)\b/i;

/** What one statement, batch or block does, as far as its common forms tell. What is not understood is passed over. */
export function* readSql(sql: string, reading: SqlReading): Generator<Located> {
  if (!worthReading.test(sql)) return;
  const text = { sql, fold: reading.fold };
  const all = significantTokens(sql, reading.syntax);
  const whole = new Cursor(text, all);
  if (whole.sees('GRANT|REVOKE|DENY|EXPLAIN|PREPARE|COMMENT')) return;
  if (isDefinition(new Cursor(text, all))) {
    for (const change of readStatement(whole)) yield [change, all[0]?.start ?? 0];
    return;
  }
  for (let index = 0; index < all.length; index++) {
    const token = all[index] as Token;
    if (isRunString(all, index)) yield* readString(token, reading);
    if (!startsStatement(all, index) && !startsOtherStatement(all, index)) continue;
    let end = index + 1;
    for (let depth = 0; end < all.length && all[end]?.text !== ';'; end++) {
      depth += Number(all[end]?.text === '(') - Number(all[end]?.text === ')');
      if (depth < 0 || (depth === 0 && startsStatement(all, end))) break;
    }
    const statement = new Cursor(text, all.slice(index, end));
    if (statement.take('ALTER', 'TABLE')) yield* readAlterTable(statement);
    else for (const change of readStatement(statement)) yield [change, token.start];
    index = end - 1;
  }
}
