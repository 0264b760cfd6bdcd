import { ScriptError } from '../../support/errors.js';
import { keyword, type SqlSyntax, type Token, tokens } from './lexer.js';

/** How a database writes a token so that equal meanings are equal text. Empty text leaves the token out. */
export type Spelling = (token: Token) => string;

export const foldingWords: Spelling = ({ kind, text }) =>
  kind === 'word' || kind === 'number' ? text.toLowerCase() : text;

/** A name that is the same whatever its case and quotes. */
export const foldedName = (name: string, quote: (name: string) => string): string =>
  /^[a-z_]\w*$/i.test(name) ? name.toLowerCase() : quote(name.toLowerCase());

// The lexer gives an operator one character at a time.
const operatorPairs = new Set('<= >= <> != == := => || && -> >> << #> @> <@ ~~ !~ ~* @@'.split(' '));
const wordsBeforeBracket = /^(and|as|check|exists|from|in|join|key|not|on|or|select|unique|values|where)$/;

function gap(left: string, right: string, next = ''): string {
  if (right + next === ':=') return ' ';
  if (left === ';') return '\n';
  if (operatorPairs.has(left + right) || /^[,;)\].:[]$/.test(right) || /^[([.:$@]$/.test(left)) return '';
  return right === '(' && /[\w"`]$/.test(left) && !wordsBeforeBracket.test(left) ? '' : ' ';
}

/** Tokens as text whose spacing owes nothing to how they were written. */
export function render(all: readonly Token[], spell: Spelling): string {
  const words = all.map(spell).filter(Boolean);
  while (words.at(-1) === ';') words.pop();
  return words
    .map((word, index) => (index === 0 ? word : gap(words[index - 1] ?? '', word, words[index + 1]) + word))
    .join('');
}

/** SQL without its comments and formatting. Text that is not SQL after all is kept as it is. */
export function canonical(sql: string, syntax: SqlSyntax, write: (all: Token[]) => string): string {
  try {
    return write([...tokens(sql, syntax)]);
  } catch (error) {
    if (error instanceof ScriptError) return sql.trim();
    throw error;
  }
}

/**
 * A view's query as a server gives it back, a column a line. The server has expanded `*` in the order of
 * the table's columns, so they are sorted, unless a set operation gives their positions a meaning.
 */
export function renderView(all: readonly Token[], spell: Spelling): string {
  let depth = 0;
  const outer = all.map((token) => {
    depth += Number('(['.includes(token.text)) - Number(')]'.includes(token.text));
    return depth === 0 ? keyword(token) || token.text : '';
  });
  let start = outer.indexOf('SELECT') + 1;
  if (start === 0 || outer.some((word) => /^(UNION|INTERSECT|EXCEPT)$/.test(word))) return render(all, spell);
  if (outer[start] === 'DISTINCT')
    start = outer[start + 1] === 'ON' ? outer.indexOf(')', start) + 1 : start + 1;
  const from = outer.findIndex((word, at) => at > start && word === 'FROM' && outer[at - 1] !== 'DISTINCT');
  if (from < 0) return render(all, spell);

  const columns: string[] = [];
  for (let at = start, first = start; at <= from; at++) {
    if (at < from && outer[at] !== ',') continue;
    columns.push(`  ${render(all.slice(first, at), spell)}`);
    first = at + 1;
  }
  const [head, tail] = [render(all.slice(0, start), spell), render(all.slice(from), spell)];
  return [head, columns.sort().join(',\n'), tail].join('\n');
}

/** The parts that apply, as one definition. */
export const phrase = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

/** A decimal number without a plus sign or needless zeros, or nothing if the text is no such number. */
export function plainNumber(text: string): string | undefined {
  const [, sign, whole, fraction = ''] = /^(?:(-)|\+)?0*(\d+)(?:\.(\d*?)0*)?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const digits = whole + (fraction && `.${fraction}`);
  return sign && digits !== '0' ? sign + digits : digits;
}
