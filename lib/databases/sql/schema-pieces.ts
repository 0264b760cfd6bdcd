import type { Schema, SchemaObject, SchemaPieces } from '../catalog.js';

/** The pieces without those that are `outdated`, and with the objects that have just been read, each under its key. */
export function replacePieces(
  pieces: SchemaPieces,
  outdated: Iterable<string>,
  read: Iterable<readonly [key: string, SchemaObject]>,
): SchemaPieces {
  const fresh = new Map<string, Schema>();
  for (const [key, object] of read) if (!fresh.get(key)?.push(object)) fresh.set(key, [object]);
  const all = new Map(pieces);
  for (const key of outdated) all.delete(key);
  for (const [key, piece] of fresh) all.set(key, piece);
  return all;
}

/** The keys that only one of two maps has, or whose values differ. */
export function changedKeys<Value>(
  before: ReadonlyMap<string, Value>,
  after: ReadonlyMap<string, Value>,
): string[] {
  const changed: string[] = [];
  after.forEach((value, key) => before.get(key) === value || changed.push(key));
  before.forEach((_, key) => after.has(key) || changed.push(key));
  return changed;
}
