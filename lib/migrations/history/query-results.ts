import { deserialize, serialize } from 'node:v8';
import type { Row } from '../../databases/queryable.js';

const maxResultCharacters = 1_500_000;

/**
 * The rows that a script's finished queries gave. A resumed script runs again from its first line, and
 * must see these: asked again, the database would answer from data that the script has since changed.
 */
export class QueryResults {
  private readonly stored: Map<number, string>;
  private changed = false;

  constructor(private text: string) {
    this.stored = new Map(
      Array.from(text.matchAll(/(\d+):(\S+)/g), ([, index, rows = '']) => [Number(index), rows]),
    );
  }

  /** Whether there was room. */
  keep(index: number, rows: Row[]): boolean {
    if (rows.length === 0) return true;
    const line = `${index}:${serialize(rows).toString('base64')}\n`;
    if (this.text.length + line.length > maxResultCharacters) return false;
    this.text += line;
    return (this.changed = true);
  }

  recall(index: number): Row[] {
    const rows = this.stored.get(index);
    return rows === undefined ? [] : (deserialize(Buffer.from(rows, 'base64')) as Row[]);
  }

  /** The text to store, if it has changed since the last call. */
  unsaved(): string | undefined {
    const text = this.changed ? this.text : undefined;
    this.changed = false;
    return text;
  }
}
