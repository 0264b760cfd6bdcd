import type { Forms } from '../../../databases/operations.js';
import type { Row } from '../../../databases/queryable.js';
import { arrayText } from '../../../databases/values/forms.js';
import { type Exact, noteOn } from '../../../databases/values/notes.js';
import { AsRead } from './arguments.js';

const keyOf = (value: unknown): string => `${typeof value} ${Object.is(value, -0) ? '-0' : String(value)}`;

function isJsonText(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function formsOfObject(value: object): Forms | undefined {
  const { object: note } = noteOn(value);
  const exact = note && note.json === JSON.stringify(value) ? note : undefined;
  const forms: Forms = Array.isArray(value) ? { array: arrayText(value) } : {};
  return exact
    ? { ...forms, [exact.kind]: exact.text, unknown: exact.text }
    : forms.array
      ? forms
      : undefined;
}

const formsFor = (kind: Exact['kind'], text: Exact['text'] | null): Forms =>
  kind === 'json' ? { json: text } : { other: text, unknown: text };

/**
 * What a script's queries have given, so that a value that it passes back is written as it was stored. An object
 * carries its own note. A string, number, boolean or null is known by its row, or else by being the only one like it.
 */
export class ReadValues {
  constructor(
    private readonly rows = new WeakSet<object>(),
    private readonly nonFinite = new Set<number>(),
    /** By value and kind, its text, or null if it had several. */
    private readonly texts = new Map<string, Partial<Record<Exact['kind'], Exact['text'] | null>>>(),
  ) {}

  /** For one batch, whose values are forgotten with it. */
  copy(): ReadValues {
    return new ReadValues(this.rows, this.nonFinite, new Map(this.texts));
  }

  remember(rows: readonly Row[]): void {
    for (const row of rows) {
      this.rows.add(row);
      for (const value of Object.values(row))
        if (typeof value === 'number' && !Number.isFinite(value)) this.nonFinite.add(value);
      for (const { value, kind, text } of noteOn(row).row?.values() ?? []) {
        const known = { ...this.texts.get(keyOf(value)) };
        // The script may mean SQL's null, or the JSON that a string spells.
        const isAmbiguous =
          kind === 'json' && (value === null || (typeof value === 'string' && isJsonText(value)));
        known[kind] = isAmbiguous || (kind in known && known[kind] !== text) ? null : text;
        this.texts.set(keyOf(value), known);
      }
    }
  }

  /** The value, marked if it is valid only because a query gave it. */
  admitted(value: unknown): unknown {
    return typeof value === 'number' && this.nonFinite.has(value) ? new AsRead(value) : value;
  }

  /** `place` is where the value stands in a row that is being inserted. */
  formsOf(value: unknown, place?: { row: object; column: string }): Forms | undefined {
    if (typeof value === 'object' && value !== null) return formsOfObject(value);
    if (this.texts.size === 0) return undefined;
    let known = this.texts.get(keyOf(value));
    if (place && this.rows.has(place.row)) {
      const own = noteOn(place.row).row?.get(place.column);
      if (own && Object.is(own.value, value)) known = { [own.kind]: own.text };
      else if (!own && value === null) return undefined;
    }
    const differing = Object.entries(known ?? {}).filter(
      ([kind, text]) => kind === 'json' || text !== String(value),
    );
    if (differing.length === 0) return undefined;
    return differing.reduce<Forms>(
      (forms, [kind, text]) => ({ ...forms, ...formsFor(kind as Exact['kind'], text) }),
      {},
    );
  }
}
