// The methods of Groovy's strings, lists and maps, and the few of Java's classes that migrations call.
import type { Expression } from '../groovy/tree.js';
import { asString, printed, stringLiteral } from './literals.js';
import { append, contains, element, equality, putInto, sizeOf } from './operators.js';
import { binding, type Code, literalText, operand, type Porter, refuse } from './porter.js';
import { boolean, integer, isScalar, listOf, string, type Type } from './types.js';

type Call = Expression<'call'>;

/** By name and number of arguments: the port, with `$` for the owner and `#1` for an argument, and its type. */
const ofStrings: Partial<Record<string, [string, Type]>> = {
  'toUpperCase/0': ['$.toUpperCase()', string],
  'toLowerCase/0': ['$.toLowerCase()', string],
  'capitalize/0': ['$.replace(/^./, (first) => first.toUpperCase())', string],
  'trim/0': ['$.trim()', string],
  'stripMargin/0': ["$.replace(/^[ \\t]*\\|/gm, '')", string],
  'length/0': ['$.length', integer],
  'toInteger/0': ['parseInt($, 10)', integer],
  'concat/1': ['$.concat(#1)', string],
  'substring/1': ['$.substring(#1)', string],
  'substring/2': ['$.substring(#1, #2)', string],
  'take/1': ['$.slice(0, #1)', string],
  'replace/2': ['$.split(#1).join(#2)', string],
  'padLeft/2': ['$.padStart(#1, #2)', string],
  'padRight/2': ['$.padEnd(#1, #2)', string],
  'indexOf/1': ['$.indexOf(#1)', integer],
  'startsWith/1': ['$.startsWith(#1)', boolean],
  'endsWith/1': ['$.endsWith(#1)', boolean],
  'tokenize/0': ['$.split(/\\s+/).filter(Boolean)', listOf(string)],
};

function filledIn(porter: Porter, [template, type]: [string, Type], owner: Code, args: Expression[]): Code {
  const text = template.replace(/\$|#(\d)/g, (_, place?: string) =>
    place ? printed(porter, args[Number(place) - 1] as Expression).text : operand(owner),
  );
  return { text, type };
}

/** Worked out now, on the text between the values. */
function withoutIndent(porter: Porter, node: Expression<'string'>): Code {
  const text = node.parts.map((part) => (typeof part === 'string' ? part : '\0')).join('');
  const least = Math.min(
    ...Array.from(text.matchAll(/^[ \t]*(?=\S)/gm), ([indent]) => indent.length),
    text.length,
  );
  const pieces = text.replace(new RegExp(`^[ \\t]{0,${least}}`, 'gm'), '').split('\0');
  const parts = node.parts.map((part) => (typeof part === 'string' ? (pieces.shift() ?? '') : part));
  return { text: stringLiteral(porter, { ...node, parts }).text, type: string };
}

function stringMethod(porter: Porter, owner: Code, { name, args, owner: node }: Call): Code | undefined {
  if (name === 'stripIndent' && args.length === 0 && node?.kind === 'string')
    return withoutIndent(porter, node);
  // These take a Java pattern, and are ported where it is plain text.
  const isPlain = args.every((arg, index) =>
    (index === 0 ? /^[^\\^$.|?*+()[\]{}]+$/ : /^[^\\$]*$/).test(literalText(arg) ?? '\\'),
  );
  const known = ofStrings[`${name === 'replaceAll' && isPlain ? 'replace' : name}/${args.length}`];
  if (known) return filledIn(porter, known, owner, args);
  if (name === 'tokenize' && literalText(args[0])?.length === 1)
    return filledIn(porter, ['$.split(#1).filter(Boolean)', listOf(string)], owner, args);
  // Java leaves out the empty parts at the end.
  const split = '$.split(#1).filter((_, at, all) => all.length === 1 || all.slice(at).some(Boolean))';
  return name === 'split' && args.length === 1 && isPlain
    ? filledIn(porter, [split, listOf(string)], owner, args)
    : undefined;
}

function listMethod(porter: Porter, owner: Code, item: Type, node: Call): Code | undefined {
  const [first] = node.args;
  if (
    first?.kind === 'closure' &&
    /^(collect|findAll)$/.test(node.name) &&
    (first.parameters?.length ?? 1) === 1
  ) {
    const { text } = porter.closure(first, [item]);
    const result = porter.facts.typeOf(first);
    if (node.name === 'collect') return { text: `${operand(owner)}.map(${text})`, type: listOf(result) };
    return isScalar(result) ? { text: `${operand(owner)}.filter(${text})`, type: listOf(item) } : undefined;
  }
  const templates: Partial<Record<string, [string, Type]>> = {
    'reverse/0': ['[...$].reverse()', listOf(item)],
    'first/0': ['$[0]', item],
    'last/0': ['$.at(-1)!', item],
    // JavaScript would join a null as nothing.
    'join/1': isScalar(item) ? ['$.map(String).join(#1)', string] : undefined,
  };
  const known = templates[`${node.name}/${node.args.length}`];
  return known && filledIn(porter, known, owner, node.args);
}

function mapMethod(
  porter: Porter,
  owner: Code,
  { name, args: [first, second], owner: node }: Call,
): Code | undefined {
  const { type } = owner;
  if (type.kind !== 'map' || !node) return undefined;
  if (name === 'put' && first && second) return putInto(porter, node, first, porter.expression(second));
  if (name !== 'keySet' && name !== 'values') return undefined;
  const [part, item] = name === 'keySet' ? ['keys', type.keys ?? string] : ['values', type.value];
  return {
    text: type.keys ? `[...${operand(owner)}.${part}()]` : `Object.${part}(${owner.text})`,
    type: listOf(item),
  };
}

/** A call on a value. */
export function valueMethod(
  porter: Porter,
  owner: Code,
  node: Call & { owner: Expression },
): Code | undefined {
  const [{ name, args }, { type }] = [node, owner];
  const [first] = args;
  if (args.length === 0) {
    if (name === 'toString') return asString(porter, node.owner);
    if (name === 'size') return sizeOf(owner, node);
    if (name === 'isEmpty')
      return { text: `${sizeOf(owner, node).text} === 0`, type: boolean, binds: binding.equal };
  } else if (first && args.length === 1) {
    if (name === 'equals') return equality(owner, '==', porter.expression(first), node);
    if (name === 'add' || name === 'append') return append(porter, node.owner, first);
    if (name === 'get') return element(porter, owner, first);
    if (name === 'contains' || name === 'containsKey') return contains(porter, owner, first);
  }
  if (type.kind === 'string') return stringMethod(porter, owner, node);
  return type.kind === 'list' ? listMethod(porter, owner, type.item, node) : mapMethod(porter, owner, node);
}

function formatted(porter: Porter, node: Call): Code | undefined {
  const [first, ...values] = node.args;
  const pieces = literalText(first)?.split(/(%.?)/);
  if (!pieces) return undefined;
  const parts = pieces.map((piece, index) => {
    if (index % 2 === 0 || piece === '%%') return piece.slice(index % 2);
    return (/^%[sd]$/.test(piece) ? values.shift() : undefined) ?? refuse(`the format "${piece}"`, node);
  });
  return { text: stringLiteral(porter, { ...node, kind: 'string', parts }).text, type: string };
}

/** A call on one of Java's classes, whose whole name is `path`. */
export function classMethod(porter: Porter, path: string, node: Call): Code | undefined {
  const [first] = node.args;
  switch (path.replace(/^java\.(util|lang)\./, '')) {
    case 'UUID.randomUUID':
      porter.imports.add('randomUUID');
      return { text: 'randomUUID()', type: string };
    case 'String.format':
    case 'sprintf':
      return formatted(porter, node);
    case 'String.valueOf':
      return first && asString(porter, first);
    case 'Arrays.asList':
      return porter.expression({ ...node, kind: 'list', items: node.args });
    // The command line keeps its standard output for results.
    case 'println':
    case 'System.out.println':
    case 'System.err.println':
      return { text: `console.error(${first ? printed(porter, first).text : ''})`, type: { kind: 'void' } };
    default:
      return undefined;
  }
}
