import { plainNumber } from '../sql/canonical.js';

const synonyms: [RegExp, string][] = [
  [/^(now\(\)|transaction_timestamp\(\)|CURRENT_TIMESTAMP(\(6\))?)$/, 'now()'],
  // As TypeORM and PostgreSQL 9 spell them.
  [/^\(?'now'::text\)?::timestamp(\(6\))? with time zone$/, 'now()'],
  [/^\(?'now'::text\)?::timestamp(\(\d\)) with time zone$/, 'CURRENT_TIMESTAMP$1'],
  [/^\(?'now'::text\)?::date$/, 'CURRENT_DATE'],
  [/^(ARRAY\[\]|'\{\}')(::[^:]+\[\])+$/, "'{}'"],
];

const integers = 'smallint|integer|bigint';
const numbers = new RegExp(`^(${integers}|numeric|real|double precision)\\b(?!.*\\[\\])`);
const texts = /^(text|character)\b(?!.*\[\])/;

/** A constant without the casts that can't change what a column of this type is given. */
function bareConstant(type: string, expression: string): string | undefined {
  const [, literal = '', quoted, casts = ''] =
    /^\(*('((?:[^']|'')*)'|[\d.]+)\)*((?:::[a-z ]+\)*)*)$/.exec(expression) ?? [];
  const [value, own] = [quoted ?? literal, type.replace(/\(.*/, '')];
  const areAll = (names: string): boolean =>
    (casts.match(/[a-z ]+/g) ?? []).every((cast) => cast === own || names.split('|').includes(cast));
  const number = plainNumber(value);
  const exact = number?.includes('.') ? 'numeric' : `numeric|${integers}`;
  // Only a numeric with no scale keeps the zeros after the point.
  if (numbers.test(type) && number && areAll(exact)) return type === 'numeric' ? value : number;
  return texts.test(type) && literal && areAll('text|character varying') ? `'${value}'` : undefined;
}

/** A column's definition with one spelling for each default. The server keeps the casts that it was written with. */
export function columnMeaning(definition: string): string {
  const [, head = '', expression] = /^((?:[^"']|"[^"]*")*?) default (.*)$/s.exec(definition) ?? [];
  if (expression === undefined) return definition;
  const type = head.replace(/ collate .*| not null$/, '');
  if (/^NULL::[^:]+$/.test(expression) && (numbers.test(type) || texts.test(type))) return head;
  const synonym = synonyms.find(([pattern]) => pattern.test(expression));
  return `${head} default ${synonym ? expression.replace(...synonym) : (bareConstant(type, expression) ?? expression)}`;
}
