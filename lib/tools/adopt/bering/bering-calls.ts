import { quoted } from '../../generate/source-text.js';
import type { Expression } from '../groovy/tree.js';
import { mapLiteral, printed } from './literals.js';
import { type Code, literalText, type Porter, refuse } from './porter.js';
import { boolean, nothing } from './types.js';

type Call = Expression<'call'>;
type Argument = 'name' | 'value' | 'path' | 'row' | 'definition';

const columnOptions = [
  'nullable',
  'limit',
  'precision',
  'scale',
  'defaultValue',
  'primaryKey',
  'references',
  'referenceName',
];

/** Each call's arguments, and the options that Bering reads. It takes them first, and ours take them last. */
type Signatures = Partial<Record<string, [Argument[], options?: string[]]>>;

const ofMigration: Signatures = {
  createTable: [['name', 'definition']],
  renameTable: [['name', 'name'], ['primaryKey']],
  dropTable: [['name'], ['primaryKey']],
  addColumn: [['name', 'name', 'value'], columnOptions],
  dropColumn: [['name', 'name']],
  removeColumn: [['name', 'name']],
  renameColumn: [['name', 'name', 'name']],
  setDefaultValue: [['name', 'name', 'value']],
  setNullable: [['name', 'name', 'value']],
  insert: [['name', 'row'], ['primaryKey']],
  execute: [['value']],
  external: [['path']],
  databaseMatches: [['value']],
};

const ofTable: Signatures = {
  addColumn: [['name', 'value'], columnOptions],
  addVersionColumn: [[]],
  setIncludePrimaryKey: [['value']],
};

/** Bering put a name into its SQL as it was, so space around it and quotes were no part of it. */
function bareName(node: Expression): Expression {
  const name = literalText(node)
    ?.trim()
    .replace(/^"([a-z_][a-z\d_]*)"$/, '$1');
  if (name === undefined) return node;
  if (/[\s".`[]/.test(name)) refuse(`the name ${name}, which is quoted or has a schema`, node);
  return { ...node, kind: 'string', parts: [name] };
}

function options(porter: Porter, node: Expression, known: string[]): string | undefined {
  if (node.kind !== 'map') {
    const { text, type } = porter.expression(node);
    if (type.kind === 'none') return text === 'null' ? undefined : text;
    const isKnown =
      type.kind === 'map' && !type.isOpen && [...type.fields.keys()].every((key) => known.includes(key));
    return isKnown ? `${text} ?? {}` : refuse('options that Bering may have passed over', node);
  }
  const given = node.entries.map(({ key }) => literalText(key));
  const entries = node.entries.flatMap((entry) => {
    const key = literalText(entry.key) ?? refuse('an option whose name is worked out', entry);
    if (known.includes(key) && (key !== 'referenceName' || given.includes('references')))
      return key.startsWith('reference') ? { ...entry, value: bareName(entry.value) } : entry;
    porter.notices.push({
      at: entry.start,
      message: `Bering passed over the option "${key}", so it is left out.`,
    });
    return [];
  });
  return entries.length > 0 ? mapLiteral(porter, { ...node, entries }).text : undefined;
}

const asText =
  'Bering sent a string with a value in it as SQL, without quotes. This one is inserted as text.';

function row(porter: Porter, node: Expression): string {
  if (node.kind !== 'map') {
    const { text, type } = porter.expression(node);
    if (type.kind !== 'map' || type.keys) return refuse('a row that is no map', node);
    const held = [type.value, ...Array.from(type.fields.values(), (field) => field.type)].map(
      (each) => 'holds' in each && each.holds,
    );
    if (held.includes('sql')) refuse('a row that is put together elsewhere and has SQL in it', node);
    if (held.includes('text')) porter.notices.push({ at: node.start, message: asText });
    return text;
  }
  const entries = node.entries.map((entry) => ({ ...entry, key: entry.key && bareName(entry.key) }));
  return mapLiteral(porter, { ...node, entries }, (value) => {
    const code = printed(porter, value);
    const holds = code.type.kind === 'string' && code.type.holds;
    if (holds === 'text') porter.notices.push({ at: value.start, message: asText });
    return holds === 'sql' ? { ...code, text: `() => ${code.text}` } : code;
  }).text;
}

function argument(porter: Porter, kind: Argument, node: Expression): string {
  if (kind === 'row') return row(porter, node);
  if (kind === 'definition') {
    if (node.kind === 'closure') return porter.closure(node, [{ kind: 'table' }], { isVoid: true }).text;
    const { text, type } = porter.expression(node);
    const [parameter] = type.kind === 'closure' ? porter.facts.parametersOf(type.node) : [];
    porter.facts.give(parameter ?? refuse("a table's definition that is no closure", node), {
      kind: 'table',
    });
    return text;
  }
  const path = kind === 'path' ? literalText(node) : undefined;
  if (path !== undefined) return quoted(porter.externalPath(path));
  return printed(porter, kind === 'name' ? bareName(node) : node).text;
}

/** A call of Bering's own, on the migration or on a table's definition. Nothing if it has none of that name. */
export function beringCall(porter: Porter, node: Call, table?: Code): Code | undefined {
  const signatures = table ? ofTable : ofMigration;
  const [kinds, known] = (Object.hasOwn(signatures, node.name) && signatures[node.name]) || [];
  if (!kinds) return undefined;
  const args = [...node.args];
  // Named arguments with no map after them can only be the row.
  if (node.name === 'insert' && args.length === 2 && args[0]?.kind === 'map') args.reverse();
  const first = known && args.length === kinds.length + 1 ? args.shift() : undefined;
  if (args.length !== kinds.length) refuse(`${node.name}() with these arguments`, node);
  const texts = args.map((each, index) => argument(porter, kinds[index] as Argument, each));
  const last = first && options(porter, first, known ?? []);
  const text = `${table?.text ?? 'this'}.${node.name}(${[...texts, ...(last ? [last] : [])].join(', ')})`;
  return { text, type: node.name === 'databaseMatches' ? boolean : nothing };
}
