import type { Origin } from '../../databases/operations.js';
import { lineNumber } from '../../databases/sql/lexer.js';

/** Where the text of `sql` starts in a script, if it is spelt out there: first from the call on, then above it. */
function startLine(source: string, call: Origin, sql: string): number | undefined {
  const callStart = source.split('\n', call.line - 1).join('\n').length;
  const after = source.indexOf(sql, callStart);
  const position = after >= 0 ? after : source.lastIndexOf(sql, callStart);
  if (position >= 0) return lineNumber(source, position);
  // A template with values or escapes in it keeps its lines, as long as they hold no line breaks.
  const opener = /^\n?[^\n`]*(?:\(\s*)?`/.exec(source.slice(callStart))?.[0];
  return opener === undefined ? undefined : lineNumber(source, callStart + opener.length);
}

/** Maps lines of the SQL that a script passed to `execute` or `query` onto the script's own. The call's line is the fallback. */
export function sqlLocator(source: string, call: Origin, sql: string): (line: number) => Origin {
  const start = sql.includes('\n') ? startLine(source, call, sql) : undefined;
  if (start === undefined) return () => call;
  const [sourceLines, sqlLines] = [source.split('\n'), sql.split('\n')];
  return (line) => {
    const firstWord = /\w+/.exec(sqlLines[line - 1] ?? '')?.[0] ?? '';
    const found = sourceLines[start + line - 2]?.includes(firstWord);
    return found ? { file: call.file, line: start + line - 1 } : call;
  };
}
