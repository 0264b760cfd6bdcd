// SQL that another tool wrote: a dump, or the difference from its own model.
import type { Dialect } from '../../databases/dialect.js';
import { bookkeepingTables } from '../../databases/inspection.js';
import type { DatabaseName } from '../../databases/settings/connection-settings.js';
import { keyword, tokens, unquote } from '../../databases/sql/lexer.js';
import { withTransactionLine } from '../project/transaction-needs.js';

const [pgDump, mysqlDump] = [/^-- PostgreSQL database dump/m, /^-- (MySQL|MariaDB) dump|^\/\*M?!\d/m];
const headLength = 2000;

/** The database that wrote SQL, as far as its text tells. */
export function writerOf(sql: string): DatabaseName | undefined {
  const head = sql.slice(0, headLength);
  if (pgDump.test(head)) return 'postgresql';
  if (mysqlDump.test(head) || /^(CREATE|ALTER|DROP) TABLE (IF EXISTS )?`/m.test(sql)) return 'mysql';
  if (/^\s*(CREATE|ALTER|DROP) TABLE \[\w+\]\.\[/m.test(sql)) return 'sqlserver';
  return /^PRAGMA /m.test(sql) ? 'sqlite' : undefined;
}

const beforeTable =
  /^((CREATE|ALTER|DROP|TRUNCATE|COMMENT ON|(GRANT|REVOKE) .* ON) TABLE( IF( NOT)? EXISTS)?( ONLY)?|(INSERT( IGNORE)?|REPLACE) INTO|CREATE( UNIQUE)? INDEX \S+ ON)$/;

/** The one table that a statement is about, in lower case. */
function subjectOf(sql: string, { syntax }: Dialect): string | undefined {
  const all = [];
  // What MySQL's `/*!40000 … */` holds is code.
  for (const token of tokens(sql, syntax)) if (!token.text.startsWith('/*') && all.push(token) > 20) break;
  const words = all.map((token) => keyword(token) || 'name');
  let at = words.findLastIndex((_, index) => beforeTable.test(words.slice(0, index).join(' ')));
  while (all[at + 1]?.text === '.') at += 2;
  const name = all[at];
  return name && all[at + 1]?.text !== ',' ? unquote(name).toLowerCase() : undefined;
}

// They tie a dump to the server that it came from, or only speed up its loading, and a script can't have them.
const ofLoading =
  /^(UN)?LOCK TABLES\b|^SET (@MYSQLDUMP_TEMP_LOG_BIN|@@SESSION\.SQL_LOG_BIN|@@GLOBAL\.GTID_PURGED)\b/i;
// `.schema` lists these, and SQLite makes them by itself.
const ownToSqlite = /^CREATE TABLE sqlite_(sequence|stat\d)\(/;

export interface ForeignSql {
  /** Empty if nothing in it does anything. */
  sql: string;
  /** The history tables whose statements were left out. */
  tables: string[];
}

/**
 * Makes such SQL a script. A history is no part of the schema: a dump would overwrite it, and a tool that doesn't
 * know it would drop it.
 */
export function asScript(given: string, dialect: Dialect, historyTable: string): ForeignSql {
  // TypeORM needs its own table to know the views.
  const histories = new Set([
    historyTable.toLowerCase(),
    ...bookkeepingTables.filter((name) => name !== 'typeorm_metadata'),
  ]);
  const head = given.slice(0, headLength);
  const [isPgDump, isMysqlDump] = [pgDump.test(head), mysqlDump.test(head)];
  const [kept, tables] = [[] as string[], new Set<string>()];
  let [from, position, line, hasWork] = [0, 0, 1, false];
  for (const { sql, line: wanted } of dialect.split(given)) {
    // Its line rules out a comment that quotes it.
    for (; line < wanted; line++) position = given.indexOf('\n', position) + 1;
    const start = given.indexOf(sql, position);
    [position, line] = [start + sql.length, line + sql.split('\n').length - 1];
    const table = subjectOf(sql, dialect);
    const isHistory = table !== undefined && histories.has(table);
    if (isHistory) tables.add(table);
    if (isHistory || (isMysqlDump && ofLoading.test(sql)) || ownToSqlite.test(sql)) {
      kept.push(given.slice(from, start).replace(/^-- (Drop|Create)Table\r?\n$(?![^])/m, ''));
      from = position + (/^\s*;(\r?\n)*/.exec(given.slice(position, position + 100))?.[0].length ?? 0);
      continue;
    }
    // The runner has made the entry's own schema by then.
    if (isPgDump && /^CREATE SCHEMA (?!IF\b)/.test(sql)) {
      kept.push(given.slice(from, start), sql.replace('SCHEMA', '$& IF NOT EXISTS'));
      from = position;
    }
    hasWork ||= !/^PRAGMA (defer_)?foreign_keys\b/i.test(sql);
  }
  // Prisma puts these two around a drop on SQLite.
  const sql = [...kept, given.slice(from)]
    .join('')
    .replace(/^(-- DropTable\r?\n)?PRAGMA foreign_keys=off;\r?\nPRAGMA foreign_keys=on;\s*/gm, '');
  return {
    sql: hasWork ? withTransactionLine(dialect, sql.endsWith('\n') ? sql : `${sql}\n`) : '',
    tables: [...tables],
  };
}
