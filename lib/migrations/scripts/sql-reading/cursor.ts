import { keyword, type Token, unquote } from '../../../databases/sql/lexer.js';
import type { TableName } from './table-changes.js';

export interface SqlText {
  sql: string;
  /** How the database stores an unquoted name. */
  fold: (name: string) => string;
}

/** Reads tokens from the left. Nothing here throws: what is not there is empty. */
export class Cursor {
  private at = 0;

  constructor(
    private readonly text: SqlText,
    private tokens: readonly Token[],
  ) {}

  get left(): number {
    return Math.max(this.tokens.length - this.at, 0);
  }

  /** Where the next token starts in the SQL. */
  get position(): number {
    return this.tokens[this.at]?.start ?? 0;
  }

  /** A keyword in upper case, or a symbol; other tokens as their kind. */
  peek(ahead = 0): string {
    const token = this.tokens[this.at + ahead];
    return token?.kind === 'symbol' ? token.text : keyword(token) || (token?.kind ?? '');
  }

  /** Whether these come next. Each may be several, as `A|B`. */
  sees(...words: string[]): boolean {
    return words.every((choices, ahead) => choices.split('|').includes(this.peek(ahead)));
  }

  take(...words: string[]): boolean {
    const seen = this.sees(...words);
    if (seen) this.at += words.length;
    return seen;
  }

  name(): string {
    const token = this.tokens[this.at++];
    if (!token) return '';
    return token.kind === 'word' ? this.text.fold(token.text) : unquote(token);
  }

  /** The parts of a dotted name. */
  path(): string[] {
    const parts = [this.name()];
    while (this.take('.')) parts.push(this.name());
    return parts;
  }

  table(): TableName {
    const [name = '', schema] = this.path().reverse();
    return schema === undefined ? { name } : { name, schema };
  }

  /** Takes tokens up to the first one outside brackets at which `stops` holds. */
  until(stops: (cursor: this) => boolean): Cursor {
    const from = this.at;
    for (let depth = 0; this.left > 0 && !(depth <= 0 && stops(this)); this.at++) {
      depth += Number(this.sees('(|[')) - Number(this.sees(')|]'));
    }
    return new Cursor(this.text, this.tokens.slice(from, this.at));
  }

  /** What is inside the brackets that come next, if any do. */
  group(): Cursor | undefined {
    if (!this.take('(')) return undefined;
    const inside = this.until(() => this.sees(')'));
    this.take(')');
    return inside;
  }

  /** Takes the rest, as the items between its commas. */
  items(): Cursor[] {
    const items: Cursor[] = [];
    do items.push(this.until(() => this.sees(',')));
    while (this.take(','));
    return items.filter((item) => item.left > 0);
  }

  copy(): Cursor {
    return new Cursor(this.text, this.tokens.slice(this.at));
  }

  /** A copy that stands just after these words, if they occur outside brackets. */
  after(...words: string[]): Cursor | undefined {
    const rest = this.copy();
    rest.until(() => rest.sees(...words));
    return rest.take(...words) ? rest : undefined;
  }

  /** Takes a CASCADE off the end, as a drop has it, and says whether there was one. */
  takeCascade(): boolean {
    const words = this.tokens.slice(-3).map(keyword).join(' ');
    const [found] = /(?<!\b(DELETE|UPDATE)) CASCADE( CONSTRAINTS)?$/.exec(words) ?? [];
    if (found) this.tokens = this.tokens.slice(0, found.endsWith('S') ? -2 : -1);
    return found !== undefined;
  }

  /** The rest, as it was written. */
  source(): string {
    return this.left === 0 ? '' : this.text.sql.slice(this.position, this.tokens.at(-1)?.end);
  }
}
