import type { Schema, SchemaObject, SchemaPieces } from '../../databases/catalog.js';
import { sortSchema } from '../../databases/inspection.js';
import { changedKeys } from '../../databases/sql/schema-pieces.js';

/** How one object departs from what was expected. An extra one has no `expected`, and a missing one no `actual`. */
export interface Difference extends Omit<SchemaObject, 'definition' | 'meaning'> {
  change: 'extra' | 'missing' | 'changed';
  expected?: string;
  actual?: string;
}

const identityOf = ({ kind, table = '', name, definition }: SchemaObject): string =>
  `${kind}\0${table}\0${name}\0${name === '' ? definition : ''}`;

/** The parts of a table that is itself extra or missing are not listed. */
export function differences(expected: Schema, actual: Schema): Difference[] {
  const unmatched = new Map<string, SchemaObject[]>();
  for (const object of actual) {
    const identity = identityOf(object);
    if (!unmatched.get(identity)?.push(object)) unmatched.set(identity, [object]);
  }
  const found: Difference[] = [];
  for (const object of expected) {
    const twin = unmatched.get(identityOf(object))?.shift();
    const { definition, meaning = definition, ...place } = object;
    if ((twin?.meaning ?? twin?.definition) === meaning) continue;
    if (twin) found.push({ change: 'changed', ...place, expected: definition, actual: twin.definition });
    else found.push({ change: 'missing', ...place, expected: definition });
  }
  for (const { definition, meaning, ...place } of [...unmatched.values()].flat())
    found.push({ change: 'extra', ...place, actual: definition });

  const wholeTables = new Set(
    found.filter(({ kind, change }) => kind === 'table' && change !== 'changed').map(({ name }) => name),
  );
  return found.filter(({ table }) => table === undefined || !wholeTables.has(table));
}

/** Compares two readings of one database, and looks only at what was read again in between. */
export function differencesBetween(expected: SchemaPieces, actual: SchemaPieces): Difference[] {
  const keys = changedKeys(expected, actual);
  const changed = (pieces: SchemaPieces): Schema => sortSchema(keys.flatMap((key) => pieces.get(key) ?? []));
  return differences(changed(expected), changed(actual));
}

export const wholeSchema = (pieces: SchemaPieces): Schema => sortSchema([...pieces.values()].flat());
