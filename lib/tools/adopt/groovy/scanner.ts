import { type Span, Unportable } from './tree.js';

export const identifier = /[\p{L}_$][\p{L}\p{N}_$]*/uy;
const comment = /\/\/.*|\/\*[^]*?\*\/|^#!.*/y;

/** Reads Groovy's text from the left. What `/` or a line's end means depends on the grammar, so there are no tokens. */
export class Scanner {
  /** The end of what was last taken. */
  protected at = 0;
  /** Inside brackets, a line's end is only space. */
  protected inBrackets = false;
  /** By their start. */
  readonly comments = new Map<number, Span>();

  constructor(readonly text: string) {}

  protected matchAt(pattern: RegExp, position: number): RegExpExecArray | null {
    pattern.lastIndex = position;
    return pattern.exec(this.text);
  }

  /** Where the next thing starts. */
  protected next(overLines = this.inBrackets): number {
    for (let position = this.at; ;) {
      position += this.matchAt(overLines ? /(\s|\\\n)*/y : /([^\S\n]|\\\n)*/y, position)?.[0].length ?? 0;
      const found = this.matchAt(comment, position)?.[0];
      if (found === undefined) return position;
      this.comments.set(position, { start: position, end: (position += found.length) });
    }
  }

  /** A pattern must be sticky. */
  protected peek(wanted: string | RegExp, overLines = this.inBrackets): string | undefined {
    const position = this.next(overLines);
    if (typeof wanted !== 'string') return this.matchAt(wanted, position)?.[0];
    const isWord = /^\w/.test(wanted);
    const isThere = isWord
      ? this.matchAt(identifier, position)?.[0] === wanted
      : this.text.startsWith(wanted, position);
    return isThere ? wanted : undefined;
  }

  protected take(wanted: string | RegExp, overLines = this.inBrackets): string | undefined {
    const found = this.peek(wanted, overLines);
    if (found !== undefined) this.at = this.next(overLines) + found.length;
    return found;
  }

  protected expect(wanted: string | RegExp): string {
    return this.take(wanted, true) ?? this.fail(true);
  }

  protected fail(overLines = this.inBrackets): never {
    const position = this.next(overLines);
    const found = this.matchAt(/\w+|\S/y, position)?.[0];
    throw new Unportable(
      found === undefined ? 'a statement that ends too soon' : `"${found}" in this place`,
      position,
    );
  }

  /** Gives what `read` does, or if that is nothing goes back to where it started. */
  protected attempt<Result>(read: () => Result | undefined): Result | undefined {
    const start = this.at;
    const result = read();
    if (result === undefined) this.at = start;
    return result;
  }

  protected within<Result>(inBrackets: boolean, read: () => Result): Result {
    const before = this.inBrackets;
    this.inBrackets = inBrackets;
    try {
      return read();
    } finally {
      this.inBrackets = before;
    }
  }

  /** Items with commas between them, up to `closer`. The opening bracket has been taken. */
  protected listUntil<Item>(closer: string, read: () => Item): Item[] {
    return this.within(true, () => {
      const items: Item[] = [];
      while (!this.take(closer)) {
        items.push(read());
        if (!this.peek(closer)) this.expect(',');
      }
      return items;
    });
  }
}
