import { quoted, quotedSql, templateText } from '../../generate/source-text.js';
import type { Entry, Expression, Span } from '../groovy/tree.js';
import { type Code, literalText, type Porter, refuse } from './porter.js';
import {
  integer,
  isScalar,
  join,
  joinAll,
  mapOf,
  type MapType,
  mapWith,
  string,
  type Type,
} from './types.js';

export function numberLiteral({ text }: Expression<'number'>): Code {
  const digits = text.replaceAll('_', '').replace(/^0x/i.test(text) ? /[lig]$/i : /[ligdf]$/i, '');
  if (/^(\d+|0x.*)$/i.test(digits)) {
    const value = BigInt(digits.replace(/^0(?=\d)/, '0o'));
    return value <= Number.MAX_SAFE_INTEGER
      ? { text: String(value), type: integer }
      : { text: `${value}n`, type: { kind: 'decimal' } };
  }
  // Groovy's decimals are exact, and keep their zeros.
  return { text: String(Number(digits)) === digits ? digits : quoted(digits), type: { kind: 'decimal' } };
}

/** A value as Groovy would print it. */
export function printed(porter: Porter, node: Expression): Code {
  const code = porter.expression(node);
  if (code.type.kind === 'builder') return { text: `${code.text}.join('')`, type: string };
  return isScalar(code.type) ? code : refuse('a list, a map or a value of unknown type as text', node);
}

/** As a plain String. */
export function asString(porter: Porter, node: Expression): Code {
  const code = printed(porter, node);
  return code.type.kind === 'string'
    ? { ...code, type: string }
    : { text: `String(${code.text})`, type: string };
}

export function stringLiteral(porter: Porter, node: Expression<'string'>): Code {
  const plain = literalText(node);
  if (plain !== undefined) return { text: quotedSql(plain), type: string };
  const values: Code[] = [];
  const text = node.parts.map((part) => {
    if (typeof part === 'string') return templateText(part);
    values.push(printed(porter, part));
    return `\${${values.at(-1)?.text}}`;
  });
  const outline = node.parts.filter((part) => typeof part === 'string').join('0');
  const isNumber = outline === '0' && /^(integer|decimal)$/.test(values[0]?.type.kind ?? '');
  const isSql = /^\s*(([a-z]+ )?'.*'|[\w.]*\(.*\)|[\w.]+\.nextval)\s*$/is.test(outline);
  return {
    text: `\`${text.join('')}\``,
    type: { kind: 'string', holds: isNumber ? undefined : isSql ? 'sql' : 'text' },
  };
}

/** Items in brackets, a line each if Groovy had them so. */
function layOut<Item extends Span>(
  porter: Porter,
  whole: Span,
  items: Item[],
  [opener, closer]: [string, string],
  write: (item: Item) => string,
): string {
  const gaps = items.map((item, index) =>
    porter.source.slice(items[index - 1]?.end ?? whole.start, item.start),
  );
  if (whole.end === whole.start || !gaps.some((gap) => gap.includes('\n'))) {
    const space = opener === '{' && items.length > 0 ? ' ' : '';
    return opener + space + items.map(write).join(', ') + space + closer;
  }
  const outer = porter.indent;
  porter.indent += '  ';
  const lines = items.map((item) => `${porter.commentsBefore(item.start)}${porter.indent}${write(item)},\n`);
  lines.push(porter.commentsBefore(whole.end));
  porter.indent = outer;
  return `${opener}\n${lines.join('')}${outer}${closer}`;
}

export function listLiteral(porter: Porter, node: Expression<'list'>): Code {
  const items: Type[] = [];
  const text = layOut(porter, node, node.items, ['[', ']'], (item) => {
    const code = porter.expression(item);
    items.push(code.type);
    return code.text;
  });
  return { text, type: { kind: 'list', item: joinAll(items), items } };
}

export const isPlainKey = (name: string): boolean => /^[\p{L}_$][\p{L}\p{N}_$]*$/u.test(name);

/** An object puts such keys first, in their order as numbers. */
const isNumbered = ({ key }: Entry): boolean =>
  key?.kind === 'number' || key?.kind === 'unary' || /^\d+$/.test(literalText(key) ?? '');

function numberedMap(porter: Porter, node: Expression<'map'>): Code {
  const [keys, values]: [Type[], Type[]] = [[], []];
  const text = layOut(porter, node, node.entries, ['[', ']'], (entry) => {
    const key = porter.expression(entry.key ?? refuse('"*:" among numbered keys', entry));
    const value = porter.expression(entry.value);
    keys.push(key.type);
    values.push(value.type);
    return `[${key.text}, ${value.text}]`;
  });
  return {
    text: `new Map<any, any>(${text})`,
    type: { ...mapOf([]), value: joinAll(values), keys: joinAll(keys) },
  };
}

/** `left` with `right`'s keys on top. */
export function merged(left: MapType, right: MapType): MapType {
  const fields = new Map(left.fields);
  for (const [name, field] of right.fields) {
    const before = field.isOptional ? fields.get(name) : undefined;
    fields.set(name, before ? { ...before, type: join(before.type, field.type) } : field);
  }
  return { kind: 'map', fields, value: join(left.value, right.value), isOpen: left.isOpen ?? right.isOpen };
}

/** `portValue` may write an entry's value another way. */
export function mapLiteral(
  porter: Porter,
  node: Expression<'map'>,
  portValue = (value: Expression): Code => porter.expression(value),
): Code {
  if (node.entries.some(isNumbered)) return numberedMap(porter, node);
  let type = mapOf([]);
  const text = layOut(porter, node, node.entries, ['{', '}'], ({ key, value: given }) => {
    const [name, value] = [literalText(key), key ? portValue(given) : porter.expression(given)];
    if (!key) {
      type = merged(
        type,
        value.type.kind === 'map' && !value.type.keys ? value.type : refuse('this "*:"', given),
      );
      return `...${value.text}`;
    }
    type = merged(type, mapWith(name, value.type));
    if (name !== undefined && name !== '__proto__')
      return `${isPlainKey(name) ? name : quoted(name)}: ${value.text}`;
    const computed = porter.expression(key);
    return /^(string|none)$/.test(computed.type.kind)
      ? `[${computed.text}]: ${value.text}`
      : refuse('a key that is no string', key);
  });
  return { text, type };
}
