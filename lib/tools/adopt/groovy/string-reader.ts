import { Scanner } from './scanner.js';
import { type Expression, Unportable } from './tree.js';

const escapes: Partial<Record<string, string>> = {
  b: '\b',
  t: '\t',
  n: '\n',
  f: '\f',
  r: '\r',
  s: ' ',
  '\n': '',
};
const unicode = String.raw`\\u+[\da-fA-F]{4}`;
const quotedEscape = new RegExp(String.raw`${unicode}|\\([0-3][0-7]{2}|[0-7]{1,2}|[btnfrs\n\\'"$])`, 'y');
const slashyEscape = new RegExp(String.raw`${unicode}|\\[/\n]`, 'y');
const dollarSlashyEscape = new RegExp(String.raw`${unicode}|\\\n|\$[$/]`, 'y');

function unescaped(escape: string): string {
  const rest = escape.slice(1);
  if (/^u/.test(rest)) return String.fromCharCode(parseInt(rest.slice(-4), 16));
  return /^\d/.test(rest) ? String.fromCharCode(parseInt(rest, 8)) : (escapes[rest] ?? rest);
}

/** Reads Groovy's six forms of string. */
export abstract class StringReader extends Scanner {
  protected abstract expression(): Expression;

  /** `$name` goes on through its properties. */
  private interpolated(): Expression | undefined {
    const start = this.at + 1;
    if (this.text[start] === '{') {
      this.at += 2;
      const value = this.within(true, () => this.expression());
      this.expect('}');
      return value;
    }
    const path = this.matchAt(/[\p{L}_][\p{L}\p{N}_]*(\.[\p{L}_][\p{L}\p{N}_]*)*/uy, start)?.[0];
    if (path === undefined) return undefined;
    const [name = '', ...properties] = path.split('.');
    const span = { start, end: (this.at = start + path.length) };
    return properties.reduce<Expression>(
      (owner, each) => ({ kind: 'property', owner, name: each, ...span }),
      {
        kind: 'name',
        name,
        ...span,
      },
    );
  }

  protected string(): Expression<'string'> | undefined {
    const start = this.next();
    const opener = this.take(/'''|"""|'|"|\$\/|\//y);
    if (opener === undefined) return undefined;
    const closer = opener === '$/' ? '/$' : opener;
    const escape = opener === '/' ? slashyEscape : opener === '$/' ? dollarSlashyEscape : quotedEscape;
    const parts: (string | Expression)[] = [];
    let text = '';
    while (!this.text.startsWith(closer, this.at)) {
      const character = this.text[this.at];
      if (character === undefined || (character === '\n' && /^['"]$/.test(opener)))
        throw new Unportable('a string that is never closed', start);
      const escaped = this.matchAt(escape, this.at)?.[0];
      if (!escaped && character === '\\' && escape === quotedEscape)
        throw new Unportable('an unknown escape', this.at);
      const value =
        !escaped && character === '$' && !opener.startsWith("'") ? this.interpolated() : undefined;
      if (value) parts.push(text, value);
      else this.at += (escaped ?? character).length;
      text = value ? '' : text + (escaped ? unescaped(escaped) : character);
    }
    return { kind: 'string', parts: [...parts, text], start, end: (this.at += closer.length) };
  }
}
