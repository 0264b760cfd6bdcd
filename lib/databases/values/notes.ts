// A driver's JavaScript value can hold less than the database's: a Date has no microseconds, and parsed JSON no large
// numbers. Scripts keep getting those types. What is missing travels with them as a hidden note.

/** A value as the database spelt it. */
export interface Exact {
  text: string | Uint8Array;
  /** The kind of column that it came from. */
  kind: 'array' | 'json' | 'other';
}

export interface DateNote {
  /** The note holds only while the Date has this time. */
  time: number;
  /** The three digits after the milliseconds. */
  micros?: string;
  /** The database's text for what is no valid Date, such as MySQL's `0000-00-00`. */
  text?: string;
  /** It came from a column without a time zone, and was read as UTC. */
  zoneless?: true;
  /** It stands for a time on this process's clock, and is written as that. */
  local?: true;
}

interface Notes {
  date: DateNote;
  /** On a parsed object or array. It holds only while that gives the same `json`. */
  object: Exact & { json: string };
  /** On a row, for its strings, numbers, booleans and nulls, which can carry no note of their own. */
  row: Map<string, Exact & { value: unknown }>;
}

type Note = Partial<Notes>;

// Registered, because an adopted class may run in the other build's copy of this package.
const noteKey = Symbol.for('nestjs-bcdb.value-note');

export const noteOn = (value: object): Note => (value as { [noteKey]?: Note })[noteKey] ?? {};

export function withNote<Value extends object>(value: Value, note: Note): Value {
  return Object.defineProperty(value, noteKey, { value: note, configurable: true });
}

/** Each object within `root` that has a note, for a copy that would lose them. */
export function* notesWithin(root: unknown): Generator<[object, Note]> {
  if (typeof root !== 'object' || root === null || ArrayBuffer.isView(root)) return;
  if (noteKey in root) yield [root, noteOn(root)];
  for (const member of Object.values(root)) yield* notesWithin(member);
}

/** A primitive on its way from a driver's parser to `withRowNotes`. */
class Cell {
  constructor(
    readonly value: unknown,
    readonly exact: Exact,
  ) {}
}

/** What a driver's parser should give for a value that may be less than `exact`. */
export function noted(value: unknown, exact: Exact): unknown {
  if (typeof value !== 'object' || value === null) return new Cell(value, exact);
  return withNote(value, { object: { ...exact, json: JSON.stringify(value) } });
}

/** Finishes rows whose values went through `noted`. */
export function withRowNotes<Row extends Record<string, unknown>>(rows: Row[]): Row[] {
  for (const row of rows) {
    const cells = Object.entries(row).filter((entry): entry is [string, Cell] => entry[1] instanceof Cell);
    if (cells.length === 0) continue;
    for (const [column, { value }] of cells) Object.defineProperty(row, column, { value });
    withNote(row, { row: new Map(cells.map(([column, { value, exact }]) => [column, { ...exact, value }])) });
  }
  return rows;
}
