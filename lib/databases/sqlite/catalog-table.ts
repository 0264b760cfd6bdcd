import type { Schema, SchemaObject } from '../catalog.js';
import { foldedName, foldingWords, phrase, plainNumber, render, type Spelling } from '../sql/canonical.js';
import { keyword, type Token, tokens, unquote } from '../sql/lexer.js';
import type { ColumnDefinition, ConstraintDefinition, TableDefinition } from '../sql/table-definition.js';
import { quoteName, quoteString } from '../sql/values.js';
import { syntax } from './syntax.js';

export const nameOf = (name: string): string => foldedName(name, quoteName);

/** SQLite ignores a name's case and quotes, and adds quotes whenever it renames. */
export const spell: Spelling = (token) => {
  if (keyword(token) === 'ASC') return '';
  const isName = token.kind === 'quoted' || token.kind === 'word';
  return isName ? nameOf(unquote(token)) : foldingWords(token);
};

const code = (sql: string): string => render([...tokens(sql, syntax)], spell);

const withoutName = (clause: ConstraintDefinition): Token[] =>
  clause.tokens.slice(clause.name === undefined ? 0 : 2);

function withoutOuterBrackets(all: Token[]): Token[] {
  let depth = 0;
  const closer = all.findIndex(({ text }) => (depth += Number(text === '(') - Number(text === ')')) === 0);
  return closer > 0 && closer === all.length - 1 ? withoutOuterBrackets(all.slice(1, -1)) : all;
}

function defaultOf(clause: ConstraintDefinition): string {
  const value = withoutOuterBrackets(withoutName(clause).slice(1));
  const [first] = value;
  // A default can't name a column, so SQLite reads a lone name as text.
  const isText =
    value.length === 1 &&
    (first?.kind === 'quoted' || !/^(|NULL|TRUE|FALSE|CURRENT_(DATE|TIME|TIMESTAMP))$/.test(keyword(first)));
  return first && isText ? quoteString(unquote(first)) : render(value, spell);
}

const synonyms = new Map([
  ['true', '1'],
  ['false', '0'],
  ["datetime('now')", 'current_timestamp'],
  ["date('now')", 'current_date'],
  ["time('now')", 'current_time'],
]);

/** The value that a column gets from a default. Its type decides whether numbers and text are converted. */
function storedValue(type: string, written: string): string {
  const value = synonyms.get(written) ?? written;
  const isInteger = /int/.test(type);
  if (!isInteger && /char|clob|text/.test(type))
    return /^(0|[1-9]\d*)$/.test(value) ? quoteString(value) : value;
  if (!isInteger && /blob|^$/.test(type)) return value;
  return plainNumber(value.replace(/^'(.*)'$/, '$1').replace(/^- /, '-')) ?? value;
}

function columnDefinition(
  { type, clauses }: ColumnDefinition,
  spellDefault: (type: string, written: string) => string = (_, written) => written,
): string {
  const texts = (kind: string): string[] =>
    clauses.filter((clause) => clause.kind === kind).map((clause) => render(withoutName(clause), spell));
  const clause = clauses.findLast(({ kind }) => kind === 'DEFAULT');
  const value = clause ? defaultOf(clause) : 'null';
  return phrase(
    code(type),
    ...texts('COLLATE').filter((text) => text !== 'collate binary'),
    texts('NOT').at(-1),
    value !== 'null' && `default ${spellDefault(code(type), value)}`,
    ...[...texts('GENERATED'), ...texts('AS')].map((text) =>
      text.replace(/^generated always ?| virtual$/g, ''),
    ),
  );
}

/** Actions in a fixed order, without those that are the default. */
function tidyForeignKey(text: string): string {
  const action = / on (?:delete|update) (?:set null|set default|cascade|restrict|no action)/g;
  const actions = (text.match(action) ?? []).filter((each) => !each.endsWith('no action')).sort();
  return text.replace(action, '') + actions.join('');
}

/** A constraint as it would be written for the table, even if it was written on the column `owner`. */
function constraintDefinition(constraint: ConstraintDefinition, owner?: string): string {
  const text = render(withoutName(constraint), spell);
  const key = owner === undefined ? '' : `(${nameOf(owner)})`;
  if (constraint.kind === 'CHECK')
    return `check (${render(withoutOuterBrackets(withoutName(constraint).slice(1)), spell)})`;
  if (constraint.kind === 'FOREIGN') return tidyForeignKey(text);
  if (constraint.kind === 'REFERENCES') return tidyForeignKey(`foreign key ${key} ${text}`);
  if (!key) return text.replace(/ autoincrement\)(.*)$/, ')$1 autoincrement');
  return text.replace(/^(primary key|unique)/, (words) => `${words} ${key}`);
}

export function tableObjects(table: string, { columns, constraints, suffix }: TableDefinition): Schema {
  const constraint = (each: ConstraintDefinition, owner?: string): SchemaObject => ({
    kind: 'constraint',
    name: each.name ?? '',
    table,
    definition: constraintDefinition(each, owner),
  });
  return [
    { kind: 'table', name: table, definition: code(suffix).split(', ').sort().join(', ') },
    ...columns.flatMap((column) => [
      {
        kind: 'column',
        name: column.name,
        table,
        definition: columnDefinition(column),
        meaning: columnDefinition(column, storedValue),
      },
      ...column.clauses
        .filter(({ kind }) => ['PRIMARY', 'UNIQUE', 'CHECK', 'REFERENCES'].includes(kind))
        .map((clause) => constraint(clause, column.name)),
    ]),
    ...constraints.map((each) => constraint(each)),
  ];
}
