import type { Schema, SchemaObject } from '../../databases/catalog.js';

/** How one object departs from what was expected. An extra one has no `expected`, and a missing one no `actual`. */
export interface Difference extends Omit<SchemaObject, 'definition'> {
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
    if (twin?.definition === object.definition) continue;
    const { definition, ...place } = object;
    if (twin) found.push({ change: 'changed', ...place, expected: definition, actual: twin.definition });
    else found.push({ change: 'missing', ...place, expected: definition });
  }
  for (const { definition, ...place } of [...unmatched.values()].flat())
    found.push({ change: 'extra', ...place, actual: definition });

  const wholeTables = new Set(
    found.filter(({ kind, change }) => kind === 'table' && change !== 'changed').map(({ name }) => name),
  );
  return found.filter(({ table }) => table === undefined || !wholeTables.has(table));
}
