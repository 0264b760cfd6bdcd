import {
  COLLECTION_STYLE,
  type Event,
  EVENT_ID,
  getScalarValue,
  parseEvents,
  SCALAR_STYLE,
  type ScalarEvent,
} from 'js-yaml';
import { errorAt, maxFileBytes, requireKnown, type SourceText, tooLarge } from '../read-file.js';

// Nodes keep their text and place, so that a value can be read as typed, blamed by line, or replaced in the file.
interface Placed {
  start: number;
  /** As written, such as `!binary`; empty for none. */
  tag: string;
}
export interface ScalarNode extends Placed {
  kind: 'scalar';
  text: string;
  plain: boolean;
  event: ScalarEvent;
}
export interface AliasNode extends Placed {
  kind: 'alias';
  end: number;
  target: ValueNode;
}
interface ListNode extends Placed {
  kind: 'list';
  items: YamlNode[];
}
export interface MapNode extends Placed {
  kind: 'map';
  flow: boolean;
  pairs: Pair[];
}
export interface Pair {
  key: ScalarNode;
  value: YamlNode;
}
export type ValueNode = ScalarNode | ListNode | MapNode;
export type YamlNode = ValueNode | AliasNode;

export const maxDepth = 100;
const tooDeep = `it nests deeper than ${maxDepth} levels, the limit for a credentials file.`;
const maxAliasedValues = 1_000_000;
const maxAliasedText = 10 * maxFileBytes;

export function resolveAlias(node: YamlNode): ValueNode {
  return node.kind === 'alias' ? node.target : node;
}

/** What a node amounts to once its aliases are expanded. */
interface Extent {
  values: number;
  characters: number;
  depth: number;
}

// The parser notices these only further on, and then blames something else.
const usualCauses: [reason: RegExp, place: RegExp, problem: string][] = [
  [/^/, /^[^#:\r\n]*:\u00a0/gm, 'a no-break space follows the colon. Use a plain space'],
  [/deficient indentation|quoted scalar/, /[:-][ \t]+("[^"\r\n]*|'[^'\r\n]*)$/gm, 'a quote is not closed'],
  [/\btab\b|end of the stream/, /^ *\t[ \t]*[^\s#]/gm, 'tabs and spaces are mixed. Indent with spaces'],
];

function readEvents(source: SourceText): Event[] {
  try {
    return parseEvents(source.text, { maxDepth: maxDepth + 2 });
  } catch (error) {
    // The parser's message quotes the line, and its reason may quote a tag, which could be a password.
    const { reason = 'it cannot be parsed', mark } = error as {
      reason?: string;
      mark?: { position: number };
    };
    const position = mark?.position ?? 0;
    if (reason.includes('maxDepth')) throw errorAt(source, position, tooDeep);
    for (const [pattern, place, problem] of usualCauses) {
      const matches = pattern.test(reason) ? [...source.text.matchAll(place)] : [];
      const found = matches.findLast(({ index }) => index <= position);
      if (found) throw errorAt(source, found.index, `invalid YAML: ${problem}.`);
    }
    const safe = /\btag\b/.test(reason) ? 'a malformed tag' : reason;
    throw errorAt(
      source,
      position,
      `invalid YAML: ${safe}. Check the indentation, and quote values that hold special characters.`,
    );
  }
}

/** YAML forbids indenting with tabs, but tabs alone can mean only one thing. A space each keeps every offset. */
function withoutTabIndents(source: SourceText): SourceText {
  const { text } = source;
  if (!/^\t/m.test(text) || /^\t* +[^\s#]|[ \t][|>][-+\d]*[ \t]*(#.*)?$/m.test(text)) return source;
  return { ...source, text: text.replace(/^\t+/gm, (tabs) => ' '.repeat(tabs.length)) };
}

class TreeBuilder {
  readonly #anchors = new Map<string, [ValueNode, Extent]>();
  readonly #aliased = { values: 0, characters: 0 };
  #next = 0;
  #position = 0;

  constructor(
    private readonly source: SourceText,
    private readonly events: Event[],
  ) {}

  documents(): YamlNode[] {
    const roots: YamlNode[] = [];
    while (this.events[this.#next++]?.type === EVENT_ID.DOCUMENT) roots.push(...this.#children()[0]);
    return roots;
  }

  #children(): [YamlNode[], Extent] {
    const nodes: YamlNode[] = [];
    const total = { values: 1, characters: 0, depth: 1 };
    for (let child = this.#node(); child; child = this.#node()) {
      nodes.push(child[0]);
      total.values += child[1].values;
      total.characters += child[1].characters;
      total.depth = Math.max(total.depth, child[1].depth + 1);
    }
    return [nodes, total];
  }

  #fail(problem: string): Error {
    return errorAt(this.source, this.#position, problem);
  }

  #alias(start: number, end: number): [AliasNode, Extent] {
    this.#position = start;
    const [target, extent] = this.#anchors.get(this.source.text.slice(start, end)) ?? [];
    if (!target || !extent)
      throw this.#fail('an alias has no finished anchor before it. Quote a value that starts with *.');
    this.#aliased.values += extent.values;
    this.#aliased.characters += extent.characters;
    if (this.#aliased.values > maxAliasedValues || this.#aliased.characters > maxAliasedText) {
      throw this.#fail(
        'aliases expand to more than 1,000,000 values or 50 MB, the limit for a credentials file.',
      );
    }
    return [{ kind: 'alias', start: start - 1, end, tag: '', target }, extent];
  }

  #pairs(nodes: YamlNode[]): Pair[] {
    return nodes.flatMap((value, index) => {
      const written = index % 2 === 1 ? nodes[index - 1] : undefined;
      if (!written) return [];
      const key = resolveAlias(written);
      if (key.kind !== 'scalar') {
        throw errorAt(this.source, key.start, 'a key must be text. Quote a value that starts with { or [.');
      }
      if (key.plain && /^[\s\u200b]/.test(requireKnown(this.source, key.start, key.text))) {
        throw errorAt(
          this.source,
          key.start,
          'it is indented with a no-break or other special space. Use plain spaces.',
        );
      }
      return [{ key, value }];
    });
  }

  #node(): [YamlNode, Extent] | undefined {
    const event = this.events[this.#next++];
    if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) return undefined;
    if (event.type === EVENT_ID.ALIAS) return this.#alias(event.anchorStart, event.anchorEnd);
    const { text } = this.source;
    // An empty value has no place of its own, and takes its key's.
    const start = Math.max(event.type === EVENT_ID.SCALAR ? event.valueStart : event.start, this.#position);
    const placed = { start, tag: event.tagStart < 0 ? '' : text.slice(event.tagStart, event.tagEnd) };
    this.#position = start;
    let built: [ValueNode, Extent];
    if (event.type === EVENT_ID.SCALAR) {
      const value = getScalarValue(text, event);
      const plain = event.style === SCALAR_STYLE.PLAIN;
      built = [
        { kind: 'scalar', ...placed, text: value, plain, event },
        { values: 1, characters: value.length, depth: 0 },
      ];
    } else {
      const [items, extent] = this.#children();
      if (extent.depth > maxDepth) throw this.#fail(tooDeep);
      const flow = event.style === COLLECTION_STYLE.FLOW;
      built = [
        event.type === EVENT_ID.SEQUENCE
          ? { kind: 'list', ...placed, items }
          : { kind: 'map', ...placed, flow, pairs: this.#pairs(items) },
        extent,
      ];
    }
    if (event.anchorStart >= 0) this.#anchors.set(text.slice(event.anchorStart, event.anchorEnd), built);
    return built;
  }
}

/** The file's one document, or nothing if it is empty. */
export function parseYaml(source: SourceText): ValueNode | undefined {
  if (source.text.length > maxFileBytes) throw tooLarge(source.name);
  const spaced = withoutTabIndents(source);
  const [root, second] = new TreeBuilder(spaced, readEvents(spaced))
    .documents()
    .map(resolveAlias)
    .filter((node) => node.kind !== 'scalar' || !node.plain || node.text !== '');
  if (second)
    throw errorAt(source, second.start, 'a second YAML document starts here. Remove the "---" before it.');
  return root;
}

/** A node as it is written, with the keys and list indexes that lead to it. */
export interface Visit {
  node: YamlNode;
  path: (string | number)[];
  /** The map that holds the node, and its key there. */
  parent?: { map: MapNode; key: ScalarNode };
}

/** Every value in file order. Aliases are not followed. */
export function* walk(
  node: YamlNode | undefined,
  path: Visit['path'] = [],
  parent?: Visit['parent'],
): Generator<Visit> {
  if (!node) return;
  yield { node, path, parent };
  if (node.kind === 'list')
    for (const [index, item] of node.items.entries()) yield* walk(item, [...path, index]);
  if (node.kind !== 'map') return;
  for (const { key, value } of node.pairs) yield* walk(value, [...path, keyName(key)], { map: node, key });
}

/** A key's name. Ruby writes a symbol key as `:name`. */
export function keyName({ text, plain }: ScalarNode): string {
  return plain ? text.replace(/^:(?=\w+$)/, '') : text;
}
