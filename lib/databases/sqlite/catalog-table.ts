import type { Schema, SchemaObject } from '../catalog.js';
import { foldedName, foldingWords, phrase, render, type Spelling } from '../sql/canonical.js';
import { keyword, type Token, tokens, unquote } from '../sql/lexer.js';
import type { ColumnDefinition, ConstraintDefinition } from '../sql/table-definition.js';
import { quoteName, quoteString } from '../sql/values.js';
import type { StoredTable } from './rebuild.js';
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

function defaultOf(clause: ConstraintDefinition): string | false {
  const value = withoutOuterBrackets(withoutName(clause).slice(1));
  const [first] = value;
  // A default can't name a column, so SQLite reads a lone name as text.
  const isText =
    value.length === 1 &&
    (first?.kind === 'quoted' || !/^(|NULL|TRUE|FALSE|CURRENT_(DATE|TIME|TIMESTAMP))$/.test(keyword(first)));
  const text = first && isText ? quoteString(unquote(first)) : render(value, spell);
  return text !== 'null' && `default ${text}`;
}

function columnDefinition({ type, clauses }: ColumnDefinition): string {
  const texts = (kind: string): string[] =>
    clauses.filter((clause) => clause.kind === kind).map((clause) => render(withoutName(clause), spell));
  const value = clauses.findLast(({ kind }) => kind === 'DEFAULT');
  return phrase(
    code(type),
    ...texts('COLLATE').filter((text) => text !== 'collate binary'),
    texts('NOT').at(-1),
    value && defaultOf(value),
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

export function tableObjects({ name: table, columns, constraints, suffix }: StoredTable): Schema {
  const constraint = (each: ConstraintDefinition, owner?: string): SchemaObject => ({
    kind: 'constraint',
    name: each.name ?? '',
    table,
    definition: constraintDefinition(each, owner),
  });
  return [
    { kind: 'table', name: table, definition: code(suffix).split(', ').sort().join(', ') },
    ...columns.flatMap((column) => [
      { kind: 'column', name: column.name, table, definition: columnDefinition(column) },
      ...column.clauses
        .filter(({ kind }) => ['PRIMARY', 'UNIQUE', 'CHECK', 'REFERENCES'].includes(kind))
        .map((clause) => constraint(clause, column.name)),
    ]),
    ...constraints.map((each) => constraint(each)),
  ];
}
