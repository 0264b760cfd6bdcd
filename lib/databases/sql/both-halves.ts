import { ScriptError } from '../../support/errors.js';
import { lineNumber, type SqlSyntax, tokenAt } from './lexer.js';

// The comment lines with which other tools split one file: goose, sql-migrate, micrate, dbmate, Play and others.
const sectionLine =
  /^[^\S\n]*(?:#[^\S\n]*)?(?:--|#)[^\w\n]*(?:(goose|mi[gc]rate)[^\w\n]+)?(up|down)s?(?:[^\S\n]+migrations?|[^\S\n]+(?:no)?transaction\S*)?[^\w\n]*$/gim;
// These have no line for the first half: MyBatis and dbdeploy, and tern.
const undoLine = /^[^\S\n]*--[^\w\n]*(?:\/\/[^\S\n]*@undo|create above \/ drop below)\b.*$/gim;

/** Whether `position` is outside every string and block comment, and the first code after it is not the next section. */
function opensCode(sql: string, position: number, end: number, syntax: SqlSyntax): boolean {
  const lineEnd = sql.indexOf('\n', position);
  for (
    let token = tokenAt(sql, 0, syntax);
    token && token.start < end;
    token = tokenAt(sql, token.end, syntax)
  ) {
    if (token.start < position && token.end > position) return false;
    if (lineEnd >= 0 && token.start > lineEnd && token.kind !== 'comment' && token.text !== ';') return true;
  }
  return false;
}

/** Run whole, a file that holds another tool's up and down would undo itself. */
export function refuseBothHalves(sql: string, syntax: SqlSyntax): void {
  if (!/down|undo|drop below/i.test(sql)) return;
  const sections = [...sql.matchAll(sectionLine)];
  const ups = sections.filter(([, , half = '']) => /up/i.test(half));
  // A file that starts with the line is the down half alone, moved with its line.
  const followsCode = ({ index }: RegExpExecArray): boolean => opensCode(`\n${sql}`, 0, index + 1, syntax);
  const downs = [
    ...sections.filter((line) => !ups.includes(line) && (ups.length > 0 || (line[1] && followsCode(line)))),
    ...[...sql.matchAll(undoLine)].filter(followsCode),
  ];
  const down = downs.find(({ index }) =>
    opensCode(sql, index, ups.find((up) => up.index > index)?.index ?? sql.length, syntax),
  );
  if (!down) return;
  throw new ScriptError(
    `It holds both halves of a migration, and would undo itself from "${down[0].trim()}" on line ${lineNumber(sql, down.index)}. Move that half to the script's .down.sql file.`,
  );
}
