import { identifier } from './scanner.js';
import { StringReader } from './string-reader.js';
import type { Block, Declaration, Entry, Expression } from './tree.js';

/** From the loosest to the tightest. */
const operators = [
  /\|\|/y,
  /&&/y,
  /[=!]=(?![=~])/y,
  /[<>]=(?!>)|<(?![<=])|>(?![>=])|in\b/y,
  /<<(?!=)|\.\.<?/y,
  /\+(?![+=])|-(?![-=>])/y,
  /\*(?![*=.])|[/%](?!=)/y,
];

const number = /0x[\da-f_]+[lig]?|\d[\d_]*(\.\d[\d_]*)?(e[+-]?\d+)?[ligdf]?/iy;
export const typeName = /[\p{L}_][\p{L}\p{N}_.]*(?<!\.)(\s*<[\w\s,.?<>[\]]*>)?(\s*\[\s*\])*(\s*\.\.\.)?/uy;
const isType = (text: string): boolean =>
  /(^|\.)\p{Lu}|^(int|long|short|boolean|float|double|char|void|def)\b/u.test(text);

type Argument = Expression | Entry;
const isEntry = (argument: Argument): argument is Entry => !('kind' in argument);

export abstract class ExpressionParser extends StringReader {
  /** Statements up to a `}`, which it takes. */
  protected abstract blockFrom(start: number): Block;

  /** A name with any type before it. */
  protected typedName(): Declaration | undefined {
    const start = this.next();
    this.take('final');
    const typed = this.attempt(() => {
      const type = this.take(typeName);
      const name = type && isType(type) && !this.peek(/(in|as|instanceof)\b/y) && this.take(identifier);
      return name ? { name, type: type === 'def' ? undefined : type.replace(/\s/g, '') } : undefined;
    });
    const name = typed?.name ?? this.take(identifier);
    return name === undefined ? undefined : { name, type: typed?.type, start, end: this.at };
  }

  protected parameter(): Declaration {
    const declared = this.typedName() ?? this.fail();
    return this.take('=') ? { ...declared, value: this.expression() } : declared;
  }

  private closure(): Expression {
    const start = this.next(true);
    this.expect('{');
    // Only an arrow tells parameters from a first statement.
    const hasParameters = this.peek(/[\p{L}\p{N}\s_$,.<>[\]]*(=[^\n{}]*?)?->/uy, true);
    const parameters = hasParameters ? this.listUntil('->', () => this.parameter()) : undefined;
    return { kind: 'closure', parameters, body: this.blockFrom(start), start, end: this.at };
  }

  private argument(): Argument {
    const start = this.next();
    if (this.take(/\*\s*:/y)) return { value: this.expression(), start, end: this.at };
    const word = this.peek(/[\p{L}_$][\p{L}\p{N}_$]*(?=\s*:)/uy) && this.take(identifier);
    const key: Expression = word ? { kind: 'string', parts: [word], start, end: this.at } : this.expression();
    return this.take(':') ? { key, value: this.expression(), start, end: this.at } : key;
  }

  private gathered(all: Argument[]): Expression[] {
    const [entries, others] = [all.filter(isEntry), all.filter((each): each is Expression => !isEntry(each))];
    const [first] = entries;
    return first ? [{ kind: 'map', entries, start: first.start, end: first.start }, ...others] : others;
  }

  /** What follows a method's name: arguments in brackets, closures, or both. */
  private callArguments(): Expression[] | undefined {
    const args = this.take('(') ? this.gathered(this.listUntil(')', () => this.argument())) : undefined;
    const closures: Expression[] = [];
    while (this.peek('{', true)) closures.push(this.closure());
    return (args ?? closures[0]) && [...(args ?? []), ...closures];
  }

  /** A call without brackets, as in `execute 'SQL'`, if `head` starts one. */
  protected command(head: Expression): Expression {
    const isCallable = head.kind === 'name' || head.kind === 'property';
    if (!isCallable || !this.peek(/[\p{L}\p{N}_$'"]/uy) || this.peek('else')) return head;
    const all = [this.argument()];
    while (this.take(',')) {
      this.at = this.next(true);
      all.push(this.argument());
    }
    return { ...head, kind: 'call', args: this.gathered(all), end: this.at };
  }

  private collection(start: number): Expression {
    if (this.take(/:\s*\]/y, true)) return { kind: 'map', entries: [], start, end: this.at };
    const all = this.listUntil(']', () => this.argument());
    const span = { start, end: this.at };
    if (!all.some(isEntry)) return { kind: 'list', items: all as Expression[], ...span };
    return all.every(isEntry) ? { kind: 'map', entries: all, ...span } : this.fail();
  }

  protected bracketed(): Expression {
    this.expect('(');
    const value = this.within(true, () => this.expression());
    this.expect(')');
    return value;
  }

  private primary(): Expression {
    const start = this.next();
    const string = this.string();
    if (string) return string;
    if (this.peek('(')) return this.bracketed();
    if (this.peek('{')) return this.closure();
    if (this.take('[')) return this.collection(start);
    const text = this.take(number);
    if (text) return { kind: 'number', text, start, end: this.at };
    if (this.take('new')) {
      const type = this.expect(typeName);
      return { kind: 'new', type, args: this.callArguments() ?? this.fail(), start, end: this.at };
    }
    const name = this.take(identifier) ?? this.fail();
    const args = this.callArguments();
    return args
      ? { kind: 'call', name, args, start, end: this.at }
      : { kind: 'name', name, start, end: this.at };
  }

  private postfix(): Expression {
    const start = this.next();
    for (let owner = this.primary(); ;) {
      if (this.take(/\.(?!\.)/y, true)) {
        const [name, args] = [this.expect(identifier), this.callArguments()];
        const member = { owner, name, start, end: this.at };
        owner = args ? { kind: 'call', args, ...member } : { kind: 'property', ...member };
      } else if (this.take('[')) {
        const [index, more] = this.listUntil(']', () => this.expression());
        owner = index && !more ? { kind: 'index', owner, index, start, end: this.at } : this.fail();
      } else if (this.take('as')) {
        owner = { kind: 'cast', operand: owner, type: this.expect(typeName), start, end: this.at };
      } else {
        const operator = this.take(/\+\+|--/y);
        return operator
          ? { kind: 'unary', operator, operand: owner, isPostfix: true, start, end: this.at }
          : owner;
      }
    }
  }

  private unary(): Expression {
    const start = (this.at = this.next(true));
    const operator = this.take(/\+\+|--|[!-]/y);
    if (operator) return { kind: 'unary', operator, operand: this.unary(), start, end: this.at };
    const cast = this.take(/\(\s*(String|int|Integer|long|Long|List|Map)\s*\)/y);
    return cast
      ? { kind: 'cast', type: cast.slice(1, -1).trim(), operand: this.unary(), start, end: this.at }
      : this.postfix();
  }

  private binary(level: number): Expression {
    const pattern = operators[level];
    if (!pattern) return this.unary();
    let left = this.binary(level + 1);
    for (let operator; (operator = this.take(pattern));)
      left = {
        kind: 'binary',
        operator,
        left,
        right: this.binary(level + 1),
        start: left.start,
        end: this.at,
      };
    return left;
  }

  protected expression(): Expression {
    const left = this.binary(0);
    const { start } = left;
    const operator = this.take(/[-+*]?=(?![=~])/y) ?? this.take('?:', true);
    if (operator) return { kind: 'binary', operator, left, right: this.expression(), start, end: this.at };
    if (!this.take(/\?(?!\.)/y, true)) return left;
    const then = this.expression();
    this.expect(':');
    return { kind: 'ternary', test: left, then, otherwise: this.expression(), start, end: this.at };
  }
}
