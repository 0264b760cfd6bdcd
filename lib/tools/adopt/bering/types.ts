import type { Expression } from '../groovy/tree.js';

/**
 * What is known of a value. `each`, `+` and a condition mean different things for a list, a map and a string, so
 * nothing is ported whose type could not be followed. `none` is null, or a value that has not been seen yet.
 */
export type Type =
  | { kind: 'none' | 'integer' | 'decimal' | 'boolean' | 'scalar' | 'builder' | 'table' | 'void' | 'unknown' }
  /** Bering quotes a String that it inserts, and not a GString. `holds` is what such a one looks like. */
  | { kind: 'string'; holds?: 'sql' | 'text' }
  /** `items` is each place's own type, where the length is known. */
  | { kind: 'list'; item: Type; items?: Type[] }
  /** `keys` is set for a Map, which a map with numbers for keys needs to keep its order. `isOpen`: it may have more. */
  | { kind: 'map'; value: Type; fields: Map<string, Field>; keys?: Type; isOpen?: boolean }
  | { kind: 'closure'; node: Expression<'closure'> };

interface Field {
  type: Type;
  isOptional?: boolean;
}

export type MapType = Extract<Type, { kind: 'map' }>;

export const [none, string, integer, boolean, nothing, unknown] = (
  ['none', 'string', 'integer', 'boolean', 'void', 'unknown'] as const
).map((kind): Type => ({ kind })) as [Type, Type, Type, Type, Type, Type];

export const isScalar = ({ kind }: Type): boolean =>
  /^(none|string|integer|decimal|boolean|scalar)$/.test(kind);

export const listOf = (item: Type): Type => ({ kind: 'list', item });

export function mapOf(fields: Iterable<[string, Type]>): MapType {
  const all = [...fields];
  return {
    kind: 'map',
    value: joinAll(all.map(([, type]) => type)),
    fields: new Map(all.map(([name, type]) => [name, { type }])),
  };
}

/** A map of one entry. A key that is worked out has no `name`. */
export const mapWith = (name: string | undefined, value: Type): MapType =>
  name === undefined ? { ...mapOf([]), value, isOpen: true } : mapOf([[name, value]]);

function joinMaps(left: MapType, right: MapType): Type {
  if (!left.keys !== !right.keys) return unknown;
  const fields = new Map<string, Field>();
  for (const name of new Set([...left.fields.keys(), ...right.fields.keys()])) {
    const [one, other] = [left.fields.get(name), right.fields.get(name)];
    const isOptional = !one || !other || one.isOptional === true || other.isOptional;
    fields.set(name, { type: join(one?.type ?? none, other?.type ?? none), isOptional });
  }
  const keys = left.keys && right.keys && join(left.keys, right.keys);
  return {
    kind: 'map',
    value: join(left.value, right.value),
    fields,
    keys,
    isOpen: left.isOpen ?? right.isOpen,
  };
}

/** The type of what may be either. */
export function join(left: Type, right: Type): Type {
  if (left.kind === 'none' || right.kind === 'none') return left.kind === 'none' ? right : left;
  if (left.kind === 'string' && right.kind === 'string')
    return left.holds === right.holds ? left : { kind: 'string', holds: 'text' };
  if (left.kind === 'map' && right.kind === 'map') return joinMaps(left, right);
  if (left.kind === 'list' && right.kind === 'list') {
    const others = right.items?.length === left.items?.length ? right.items : undefined;
    const items = others && left.items?.map((type, index) => join(type, others[index] ?? none));
    return { kind: 'list', item: join(left.item, right.item), items };
  }
  if (left.kind === 'closure' && right.kind === 'closure') return left.node === right.node ? left : unknown;
  if (left.kind === right.kind) return left;
  return isScalar(left) && isScalar(right) ? { kind: 'scalar' } : unknown;
}

export const joinAll = (types: Type[]): Type => types.reduce(join, none);

/** As TypeScript writes it. Where Groovy was loose, so is this. */
export function annotation(type: Type): string {
  if (type.kind === 'list') return `${annotation(type.item)}[]`;
  if (type.kind === 'map') return `${type.keys ? 'Map<any' : 'Record<string'}, ${annotation(type.value)}>`;
  const names: Partial<Record<Type['kind'], string>> = {
    string: 'string',
    integer: 'number',
    boolean: 'boolean',
    builder: 'unknown[]',
    table: 'TableDefinition',
  };
  return names[type.kind] ?? 'any';
}
