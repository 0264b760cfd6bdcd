import { ExpressionParser, typeName } from './expression-parser.js';
import { identifier } from './scanner.js';
import { type Block, type Declaration, type Span, type Statement, Unportable } from './tree.js';

const modifier =
  /(public|protected|private|static|final|def)\b|@(Override|Deprecated|SuppressWarnings\([^)]*\))/y;
const withoutTranslation = /(try|assert|do|enum|interface|synchronized)\b/y;

/** Parses as much of Groovy as migrations use. A statement that it can't is kept as `unreadable`. */
export class Parser extends ExpressionParser {
  file(): Block {
    const statements = this.statementsUntil(/$/y);
    return { statements, start: 0, end: this.text.length };
  }

  protected blockFrom(start: number): Block {
    const statements = this.statementsUntil(/\}|$/y);
    this.expect('}');
    return { statements, start, end: this.at };
  }

  private statementsUntil(end: RegExp): Statement[] {
    return this.within(false, () => {
      const statements: Statement[] = [];
      for (;;) {
        while (this.take(';', true));
        if (this.peek(end, true) !== undefined) return statements;
        statements.push(this.statementOrRest());
      }
    });
  }

  private statementOrRest(): Statement {
    const start = (this.at = this.next(true));
    try {
      const statement = this.statement();
      return this.peek(/[\n;}]|$/y) === undefined && this.text[this.at - 1] !== '}' ? this.fail() : statement;
    } catch (problem) {
      if (!(problem instanceof Unportable)) throw problem;
      this.at = start;
      this.passStatement();
      return { kind: 'unreadable', problem, start, end: this.at };
    }
  }

  /** Goes to the end of a statement by its brackets and quotes alone. */
  private passStatement(): void {
    const piece = /'''[^]*?'''|"""[^]*?"""|'(\\.|[^'\\\n])*'|"(\\.|[^"\\\n])*"|\w+|[^]/y;
    let depth = 0;
    do {
      const taken = this.take(piece, true);
      if (taken === undefined) return;
      depth += Number(/^[([{]$/.test(taken)) - Number(/^[)\]}]$/.test(taken));
    } while (depth > 0 || this.peek(/[\n;}]|$/y) === undefined || this.peek(/(else|catch|finally)\b/y, true));
  }

  private body(): Block {
    const start = (this.at = this.next(true));
    return this.take('{') ? this.blockFrom(start) : { statements: [this.statement()], start, end: this.at };
  }

  private ifStatement(start: number): Statement {
    const [test, then] = [this.bracketed(), this.body()];
    const otherwise = this.attempt(() => (this.take(';'), this.take('else', true) ? this.body() : undefined));
    return { kind: 'if', test, then, otherwise, start, end: this.at };
  }

  private forStatement(start: number): Statement {
    this.expect('(');
    const variable = this.attempt(() => {
      const declared = this.typedName();
      return this.take(/in\b|:/y) ? declared : undefined;
    });
    if (variable) {
      const items = this.within(true, () => this.expression());
      this.expect(')');
      return { kind: 'forIn', variable, items, body: this.body(), start, end: this.at };
    }
    const part = <Part>(read: () => Part, end: string): Part | undefined => {
      const found = this.peek(end, true) ? undefined : this.within(true, read);
      this.expect(end);
      return found;
    };
    const first = part(() => this.statement(), ';');
    const [test, step] = [part(() => this.expression(), ';'), part(() => this.expression(), ')')];
    return { kind: 'loop', first, test, step, body: this.body(), start, end: this.at };
  }

  private switchStatement(start: number): Statement {
    const value = this.bracketed();
    const cases: Statement<'switch'>['cases'] = [];
    for (this.expect('{'); !this.take('}', true);) {
      const label = this.expect(/(case|default)\b/y) === 'case' ? this.expression() : undefined;
      this.expect(':');
      const from = this.at;
      const statements = this.statementsUntil(/(case|default)\b|\}|$/y);
      cases.push({ label, body: { statements, start: from, end: this.at } });
    }
    return { kind: 'switch', value, cases, start, end: this.at };
  }

  private classDeclaration(start: number): Statement {
    const name = this.expect(identifier);
    const parent = this.take('extends', true) && this.expect(typeName);
    this.expect('{');
    return { kind: 'class', name, parent, body: this.blockFrom(start), start, end: this.at };
  }

  private method({ name, type }: Declaration, start: number): Statement {
    const parameters = this.listUntil(')', () => this.parameter());
    this.take(/throws\s[\w\s.,]*/y, true);
    const from = this.next(true);
    this.expect('{');
    return {
      kind: 'method',
      name,
      isVoid: type === 'void',
      parameters,
      body: this.blockFrom(from),
      start,
      end: this.at,
    };
  }

  /** A class, a method or variables, if one of those starts here. */
  private declaration(start: number): Statement | undefined {
    let isDeclared = false;
    for (; this.take(modifier); isDeclared = true) this.at = this.next(true);
    if (this.take('class')) return this.classDeclaration(start);
    const first = this.typedName();
    if (!first || !(isDeclared || first.type)) return isDeclared ? this.fail() : undefined;
    if (this.take('(')) return this.method(first, start);
    const variables: Declaration[] = [];
    for (let name: string | undefined = first.name; name; name = this.take(',') && this.expect(identifier))
      variables.push({ ...first, name, value: this.take('=') ? this.expression() : undefined });
    return { kind: 'declaration', variables, start, end: this.at };
  }

  private statement(): Statement {
    const start = this.next();
    const span = (): Span => ({ start, end: this.at });
    const refused = this.peek(withoutTranslation);
    if (refused) throw new Unportable(`"${refused}"`, start);
    if (this.take(/(import|package)\s+(static\s+)?[\w.*]+/y)) return { kind: 'import', ...span() };
    if (this.take('if')) return this.ifStatement(start);
    if (this.take('for')) return this.forStatement(start);
    if (this.take('switch')) return this.switchStatement(start);
    if (this.take('while')) return { kind: 'loop', test: this.bracketed(), body: this.body(), ...span() };
    const word = this.take(/(return|throw|break|continue)\b/y) as Statement<'jump'>['word'] | undefined;
    if (word) {
      const value = this.peek(/[\n;}]|else\b|$/y) === undefined ? this.expression() : undefined;
      return { kind: 'jump', word, value, ...span() };
    }
    return (
      this.attempt(() => this.declaration(start)) ?? {
        kind: 'expression',
        value: this.command(this.expression()),
        ...span(),
      }
    );
  }
}
