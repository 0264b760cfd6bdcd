import { types } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import type { Row } from '../../databases/queryable.js';
import { writtenAsLocal } from '../../databases/values/dates.js';
import { notesWithin, withNote } from '../../databases/values/notes.js';

const maxResultCharacters = 1_500_000;
// A database rewrites a column whole. So text beyond this moves to a row of its own, which is written once.
const maxRewrittenCharacters = 1500;

type Kept = Row[] & { notes?: [...Parameters<typeof withNote>][] };

/** What a save must write. */
export interface UnsavedResults {
  /** For the script's own row. */
  latest: string;
  /** For the next spilled row. */
  spill?: string;
}

/** The first release read dates in local time, and kept no notes. */
function upgraded(row: Row): Row {
  const isLocal = (value: unknown): value is Date =>
    types.isDate(value) && Math.abs(value.getTimezoneOffset()) > 0;
  return Object.fromEntries(
    Object.entries(row).map(([name, value]) => [name, isLocal(value) ? writtenAsLocal(value) : value]),
  );
}

/**
 * The rows that a script's finished queries gave. A resumed script runs again from its first line, and
 * must see these: asked again, the database would answer from data that the script has since changed.
 */
export class QueryResults {
  private readonly stored: Map<number, string>;
  private characters: number;
  private latest: string;
  private changed = false;
  spilled: number;

  constructor({ latest, spilled }: { latest: string; spilled: readonly string[] }) {
    const text = spilled.join('') + latest;
    this.stored = new Map(
      Array.from(text.matchAll(/(\d+):(\S+)/g), ([, index, rows = '']) => [Number(index), rows]),
    );
    [this.characters, this.latest, this.spilled] = [text.length, latest, spilled.length];
  }

  /** Whether there was room. */
  keep(index: number, rows: Row[]): boolean {
    if (rows.length === 0) return true;
    const kept: Kept = Object.assign([...rows], { notes: [...notesWithin(rows)] });
    const line = `${index}:${serialize(kept).toString('base64')}\n`;
    if (this.characters + line.length > maxResultCharacters) return false;
    this.characters += line.length;
    this.latest += line;
    return (this.changed = true);
  }

  recall(index: number): Row[] {
    const text = this.stored.get(index);
    const kept = text === undefined ? [] : (deserialize(Buffer.from(text, 'base64')) as Kept);
    for (const [value, note] of kept.notes ?? []) withNote(value, note);
    return kept.notes ? [...kept] : kept.map(upgraded);
  }

  /** Gives nothing if there has been no change since the last call. */
  unsaved(): UnsavedResults | undefined {
    if (!this.changed) return undefined;
    this.changed = false;
    if (this.latest.length <= maxRewrittenCharacters) return { latest: this.latest };
    const spill = this.latest;
    this.latest = '';
    this.spilled++;
    return { latest: '', spill };
  }
}
