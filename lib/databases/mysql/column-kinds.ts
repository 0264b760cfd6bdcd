import type { ColumnKind } from '../operations.js';
import type { Queryable } from '../queryable.js';
import { keyword, nameAt, type Token, tokens, unquote } from '../sql/lexer.js';
import type { ColumnDefinition } from '../sql/table-definition.js';
import { readTable } from './stored-table.js';
import { syntax } from './syntax.js';

function kindOf({ type, clauses }: ColumnDefinition): ColumnKind {
  // MariaDB's JSON is text with a check.
  if (/^json/i.test(type) || clauses.some(({ sql }) => /^CHECK \(json_valid\(/i.test(sql))) return 'json';
  return /^(\w*char|\w*text)\b/i.test(type) ? 'text' : 'other';
}

/** By name in lower case, in the table's order. */
export async function columnKinds(
  database: Queryable,
  quotedTable: string,
): Promise<Map<string, ColumnKind>> {
  const { columns } = await readTable(database, quotedTable);
  return new Map(columns.map((column) => [column.name.toLowerCase(), kindOf(column)]));
}

const nameOf = (token: Token | undefined): string => (token ? unquote(token).toLowerCase() : '');

/** The server doesn't tell a parameter's type. So it is known only where one is all of a column's new value. */
export async function parameterKinds(database: Queryable, sql: string): Promise<(ColumnKind | undefined)[]> {
  const all = [...tokens(sql, syntax)];
  const start = all.findIndex(
    (token) => !/^(INSERT|REPLACE|UPDATE|LOW_PRIORITY|IGNORE|INTO)$/.test(keyword(token)),
  );
  if (start < 1) return [];
  const table = nameAt(all, start);
  const end = start + table.length;
  const kinds = await columnKinds(database, table.map(({ text }) => text).join(''));
  const rowsAt = all.findIndex(
    (token, index) => index >= end && /^VALUES?$/.test(keyword(token)) && all[index + 1]?.text === '(',
  );
  const listed = all
    .slice(end, Math.max(rowsAt, end))
    .filter(({ kind }) => kind !== 'symbol')
    .map(nameOf);
  const columns = listed.length > 0 ? listed : [...kinds.keys()];

  let [depth, place, clause] = [0, 0, ''];
  return all.flatMap((token, index) => {
    const [before, after] = [all[index - 1]?.text ?? '', all[index + 1]];
    depth += Number(token.text === '(') - Number(token.text === ')');
    place = depth === 0 ? 0 : place + Number(depth === 1 && token.text === ',');
    if (depth === 0 && (index === rowsAt || /^(SET|UPDATE|WHERE|SELECT)$/.test(keyword(token))))
      clause = index === rowsAt ? 'rows' : keyword(token);
    if (token.text !== '?') return [];
    if (after?.kind === 'symbol' && !/[,)]/.test(after.text)) return [undefined];
    if (clause === 'rows' && depth === 1 && /[,(]/.test(before)) return [kinds.get(columns[place] ?? '')];
    return [
      /^(SET|UPDATE)$/.test(clause) && depth === 0 && before === '='
        ? kinds.get(nameOf(all[index - 2]))
        : undefined,
    ];
  });
}
