import { types } from 'node:util';
import { isMap } from '../../../credentials/entry.js';
import {
  type Column,
  type ColumnType,
  type KeyReference,
  portableTypes,
  type Scalar,
  type Value,
} from '../../../databases/operations.js';
import { dateNote, withDateNote } from '../../../databases/values/dates.js';
import { ScriptError } from '../../../support/errors.js';
import { suggest, unknownOptions } from '../../../support/suggest.js';

// Scripts may be plain JavaScript, or TypeScript that was never type-checked, so every argument is checked here.

export type Reader<Type> = (value: unknown, what: string) => Type;

export function invalid(what: string, expected: string): ScriptError {
  return new ScriptError(`${what} must be ${expected}.`);
}

export const text: Reader<string> = (value, what) => {
  if (typeof value !== 'string' || value === '' || value.includes('\0'))
    throw invalid(what, 'a non-empty string');
  return value;
};

export const flag: Reader<boolean> = (value, what) => {
  if (typeof value !== 'boolean') throw invalid(what, 'true or false');
  return value;
};

export const atLeast =
  (least: number): Reader<number> =>
  (value, what) => {
    if (!Number.isSafeInteger(value) || (value as number) < least)
      throw invalid(what, `a whole number, ${least} or more`);
    return value as number;
  };

export const oneOf =
  <const Word extends string>(words: readonly Word[]): Reader<Word> =>
  (value, what) => {
    const word = words.find((each) => each === text(value, what).toLowerCase());
    if (!word)
      throw new ScriptError(`${what} "${String(value)}" is unknown. ${suggest(String(value), words)}`);
    return word;
  };

export const names: Reader<string[]> = (value, what) => {
  const list: unknown[] = Array.isArray(value) ? value : [value];
  if (list.length === 0) throw invalid(what, 'one name or more');
  return list.map((name) => text(name, what));
};

/** The options that are set, each through its reader. */
export function options<Readers extends Record<string, Reader<unknown>>>(
  given: unknown,
  readers: Readers,
): { [Key in keyof Readers]?: ReturnType<Readers[Key]> } {
  if (given === undefined) return {};
  if (!isMap(given)) throw invalid('The options', 'an object');
  const problems = unknownOptions(given, Object.keys(readers));
  if (problems.length > 0) throw new ScriptError(problems.join(' '));
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  return Object.fromEntries(
    set.map(([key, value]) => [key, readers[key]?.(value, `The option "${key}"`)]),
  ) as never;
}

export const keyReference: Reader<KeyReference> = (value, what) =>
  isMap(value)
    ? { name: text(options(value, { name: text }).name, 'The name') }
    : { columns: names(value, what) };

/** A value that a query gave, and that is valid for that reason alone, such as NaN. */
export class AsRead {
  constructor(readonly value: Scalar) {}
}

/** Data, copied so that the script can't change it after the call. */
function data(value: unknown, what: string): Exclude<Value, { sql: string }> {
  if (value instanceof AsRead) return value.value;
  if (typeof value === 'number' && !Number.isFinite(value)) throw invalid(what, 'a finite number');
  if (typeof value === 'string' && /\p{Surrogate}/u.test(value))
    throw invalid(what, 'whole characters, not half of a surrogate pair');
  if (value === null || ['string', 'number', 'bigint', 'boolean'].includes(typeof value))
    return value as Scalar;
  if (types.isDate(value)) {
    const note = dateNote(value);
    if (note.text !== undefined) return note.text;
    if (Number.isNaN(value.getTime())) throw invalid(what, 'a valid date');
    return withDateNote(new Date(value), note);
  }
  if (types.isUint8Array(value)) return Buffer.from(value);
  if (isMap(value) || Array.isArray(value)) return { json: JSON.stringify(value) };
  throw invalid(what, `data, not ${types.isPromise(value) ? 'a promise; await it first' : typeof value}`);
}

export const columnValue: Reader<Value> = (value, what) =>
  typeof value === 'function'
    ? { sql: text((value as () => unknown)(), `${what}'s SQL`) }
    : data(value, what);

export const parameter: Reader<Scalar> = (value, what) => {
  const read = data(value, what);
  return typeof read === 'object' && read !== null && 'json' in read ? read.json : read;
};

const columnType: Reader<ColumnType> = (value, what) =>
  isMap(value)
    ? { native: text(options(value, { native: text }).native, 'The native type') }
    : oneOf(portableTypes)(value, what);

export const columnShape = {
  nullable: flag,
  limit: atLeast(1),
  precision: atLeast(1),
  scale: atLeast(0),
  defaultValue: columnValue,
};

/** Bering's scripts give booleans the defaults `'0'` and `'1'`. */
function booleanDefault(value: Value | undefined): Value | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return value;
  const word = String(value).toLowerCase();
  if (!['0', '1', 'true', 'false'].includes(word)) throw invalid("A boolean's default", 'true or false');
  return word === '1' || word === 'true';
}

export function column(name: unknown, type: unknown, shape: Omit<Column, 'name' | 'type'>): Column {
  const read = { ...shape, name: text(name, "The column's name"), type: columnType(type, 'The type') };
  if (typeof read.type !== 'string' && (shape.limit ?? shape.precision ?? shape.scale) !== undefined) {
    throw new ScriptError('A native type takes no limit, precision or scale. Write them in the type.');
  }
  return read.type === 'boolean' ? { ...read, defaultValue: booleanDefault(shape.defaultValue) } : read;
}
