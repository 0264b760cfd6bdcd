import {
  type Block,
  type Declaration,
  type Expression,
  type Span,
  type Statement,
  Unportable,
} from '../groovy/tree.js';
import { portExpression, takesRest } from './expressions.js';
import { asString } from './literals.js';
import { loopHead, loopMethods } from './loops.js';
import { condition } from './operators.js';
import {
  binding,
  type Code,
  type Facts,
  type Helper,
  lookUp,
  type Note,
  type Porter,
  refuse,
  type Variable,
} from './porter.js';
import { annotation, boolean, integer, isScalar, type Type, unknown } from './types.js';

/** Words that Groovy allows as a variable's name, and that mean something in the port. */
const taken =
  /^(arguments|await|console|debugger|delete|eval|export|function|let|parseInt|randomUUID|step|typeof|undefined|var|with|yield|Array|Boolean|Error|Map|Math|Object|String)$/;

/** What a variable of a primitive type starts with. */
const unset: [RegExp, Code][] = [
  [/^(int|long|short)$/, { text: '0', type: integer }],
  [/^boolean$/, { text: 'false', type: boolean }],
];

/** What `return` means at this place. */
interface Exit {
  /** Where its value's type is kept. Absent where the value is not wanted. */
  result?: Span;
  /** It is in a closure that has become a loop, and so goes on to the next item; `nested`, in a loop within that. */
  inLoop?: true | 'nested';
}

/** Writes Groovy's statements as TypeScript, with the comments between them. One that it can't is left as a comment. */
export class BlockWriter implements Porter {
  indent = '';
  readonly scopes = [new Map<string, Variable>()];
  readonly helpers: Helper[] = [];
  readonly notices: Note[] = [];
  readonly problems: Note[] = [];
  readonly imports = new Set<string>();
  private nextComment = 0;
  private exit: Exit = {};

  constructor(
    readonly source: string,
    private readonly comments: readonly Span[],
    readonly facts: Facts,
    readonly externalPath: Porter['externalPath'],
  ) {}

  expression(node: Expression): Code {
    return portExpression(this, node);
  }

  private takeComments(isDue: (comment: Span) => boolean): string[] {
    const texts: string[] = [];
    for (let next; (next = this.comments[this.nextComment]) && isDue(next); this.nextComment++)
      texts.push(
        this.source
          .slice(next.start, next.end)
          .replace(/^#!/, '//')
          .replace(/\n\s*(?=\*)/g, `\n${this.indent} `)
          .trimEnd(),
      );
    return texts;
  }

  commentsBefore(position: number): string {
    return this.takeComments(({ start }) => start < position)
      .map((text) => `${this.indent}${text}\n`)
      .join('');
  }

  /** A statement's line, after the comments before it and with those inside it and at its end. */
  line(span: Span, write: () => string): string {
    const before = this.commentsBefore(span.start);
    const [indent, depth, exit] = [this.indent, this.scopes.length, this.exit];
    try {
      const text = write();
      const isDue = ({ start }: Span): boolean => /^[ \t;]*$/.test(this.source.slice(span.end, start));
      const line = [
        text,
        ...this.takeComments(isDue).map((each, index) => (index > 0 ? `\n${indent}${each}` : ` ${each}`)),
      ].join('');
      return before + (line && `${indent}${line.trimStart()}\n`);
    } catch (error) {
      if (!(error instanceof Unportable)) throw error;
      [this.indent, this.scopes.length, this.exit] = [indent, depth, exit];
      this.problems.push({ at: error.at, message: error.message });
      this.takeComments(({ start }) => start < span.end);
      const lines = [
        `Not ported, because of ${error.message}:`,
        ...this.source.slice(span.start, span.end).split(/[\n\r\u2028\u2029]/),
      ];
      return before + lines.map((each) => `${indent}// ${each}`.trimEnd() + '\n').join('');
    }
  }

  /** Braces around what `write` gives, which has variables of its own. */
  braces(end: number, write: () => string): string {
    const outer = this.indent;
    this.indent += '  ';
    this.scopes.push(new Map());
    const inside = write() + this.commentsBefore(end);
    this.scopes.pop();
    this.indent = outer;
    return inside === '' ? '{}' : `{\n${inside}${outer}}`;
  }

  /** With `isLast`, its last statement gives the result, as in Groovy. */
  statements({ statements }: Block, isLast = false): string {
    return statements
      .map((statement, index) => {
        const gap = this.source.slice(statements[index - 1]?.end ?? statement.start, statement.start);
        const givesResult = isLast && index === statements.length - 1;
        return (
          (/\n\s*\n/.test(gap) ? '\n' : '') +
          this.line(statement, () => this.statement(statement, givesResult))
        );
      })
      .join('');
  }

  private block(block: Block, isLast = false): string {
    return this.braces(block.end, () => this.statements(block, isLast));
  }

  /** Runs `write` where `return` means something else. */
  leaving(exit: Exit, write: () => string): string {
    const before = this.exit;
    this.exit = exit;
    this.scopes.push(new Map());
    const text = write();
    this.scopes.pop();
    this.exit = before;
    return text;
  }

  /** Gives a variable its name in the port. An inner `it` must not hide the one that its loop runs over. */
  private declare(declaration: Declaration): string {
    let text = taken.test(declaration.name) ? `${declaration.name}_` : declaration.name;
    const hidden = lookUp(this, declaration.name)?.text;
    if (hidden?.startsWith(text)) text += String(Number(hidden.slice(text.length) || 1) + 1);
    this.scopes.at(-1)?.set(declaration.name, { text, declaration });
    return text;
  }

  annotation(declaration: Declaration): string {
    const text = annotation(this.facts.typeOf(declaration));
    if (text.includes('TableDefinition')) this.imports.add('type TableDefinition');
    return `: ${text}`;
  }

  /** What follows the name of a variable or field. */
  initialiser(declaration: Declaration): string {
    const { type: declared = '', value: given } = declaration;
    if (/Set\b/.test(declared)) refuse('a set', declaration);
    let value = given ? this.expression(given) : unset.find(([types]) => types.test(declared))?.[1];
    if (!value || value.text === 'null') return ': any = null';
    if (given && declared === 'String' && !/^(string|none)$/.test(value.type.kind))
      value = asString(this, given);
    this.facts.give(declaration, value.type);
    const type = this.facts.typeOf(declaration);
    const isInferred = (isScalar(type) && type.kind !== 'scalar') || type.kind === 'closure';
    return `${isInferred ? '' : this.annotation(declaration)} = ${value.text}`;
  }

  parameters(declarations: Declaration[], annotates = true): string {
    const texts = declarations.map((each, index) => {
      if (each.value && declarations.slice(index).some(({ value }) => !value))
        refuse('a default before a parameter that has none', each);
      const value = each.value && this.expression(each.value);
      if (value) this.facts.give(each, value.type);
      const type = value?.text === 'null' ? ': any' : annotates ? this.annotation(each) : '';
      return `${takesRest(each) ? '...' : ''}${this.declare(each)}${type}${value ? ` = ${value.text}` : ''}`;
    });
    return `(${texts.join(', ')})`;
  }

  closure(node: Expression<'closure'>, args: Type[], { isVoid = false, annotates = false } = {}): Code {
    const declarations = this.facts.parametersOf(node);
    args.forEach((type, index) => declarations[index] && this.facts.give(declarations[index], type));
    const text = this.leaving({ result: isVoid ? undefined : node }, () => {
      const [head, body] = [this.parameters(declarations, annotates), this.block(node.body, true)];
      return `${head} => ${/^\{\n *return ([^{\n][^\n]*);\n *\}$/.exec(body)?.[1] ?? body}`;
    });
    return { text, type: { kind: 'closure', node }, binds: binding.loosest };
  }

  private loop(
    variables: Declaration[],
    head: ReturnType<typeof loopHead>,
    body: Block,
    inLoop: Exit['inLoop'],
  ): string {
    return this.leaving({ ...this.exit, inLoop }, () => {
      const word = variables.some((each) => this.facts.reassigned.has(each)) ? 'let' : 'const';
      return `for (${head(
        word,
        variables.map((each) => this.declare(each)),
      )}) ${this.block(body)}`;
    });
  }

  /** `list.each { … }` and its like, as a loop. */
  private loopCall(node: Expression<'call'>): string | undefined {
    const [last, limit] = node.args.toReversed();
    if (!node.owner || !last || !loopMethods.test(node.name) || (node.name === 'upto') !== Boolean(limit))
      return undefined;
    if (last.kind === 'closure') {
      const variables = this.facts.parametersOf(last);
      return this.loop(variables, loopHead(this, node.name, node.owner, variables, limit), last.body, true);
    }
    const { text, type } = this.expression(last);
    const variables =
      type.kind === 'closure' ? this.facts.parametersOf(type.node) : refuse(`this ${node.name}()`, node);
    const names = variables.map((_, index) => `item${index || ''}`);
    return `for (${loopHead(this, node.name, node.owner, variables, limit)('const', names)}) ${text}(${names.join(', ')});`;
  }

  /** `a.append(x).append(y)` is one statement for each. */
  private expressionStatement(node: Expression, givesResult: boolean): string {
    const loop = node.kind === 'call' && this.loopCall(node);
    if (loop) return loop;
    const isAppend = (each?: Expression): each is Expression<'call'> =>
      each?.kind === 'call' && each.name === 'append';
    if (isAppend(node) && isAppend(node.owner)) {
      let { owner } = node.owner;
      while (isAppend(owner)) owner = owner.owner;
      return `${this.expressionStatement(node.owner, false)}\n${this.indent}${this.expressionStatement({ ...node, owner }, false)}`;
    }
    const { text, type } = this.expression(node);
    const { result } = this.exit;
    if (!givesResult || !result || type.kind === 'void')
      return text.startsWith('{') ? `(${text});` : `${text};`;
    this.facts.learn(result, type);
    return `return ${text};`;
  }

  private jump(statement: Statement<'jump'>): string {
    const { word, value } = statement;
    if (word !== 'return') return value ? `${word} ${this.expression(value).text};` : `${word};`;
    const { inLoop, result } = this.exit;
    if (inLoop === 'nested') refuse('"return" in a loop inside a closure', statement);
    const last = value && this.expressionStatement(value, !inLoop);
    if (last?.startsWith('return ')) return last;
    return `${last ? `${last}\n${this.indent}` : ''}${inLoop ? 'continue' : result ? 'return null' : 'return'};`;
  }

  private variables({ variables }: Statement<'declaration'>): string {
    return variables
      .map((each) => {
        const word = this.facts.reassigned.has(each) ? 'let' : 'const';
        try {
          // Its own name is not yet in scope in its value.
          const value = this.initialiser(each);
          return `${word} ${this.declare(each)}${value};`;
        } catch (error) {
          // Its uses are then no problems of their own.
          this.declare(each);
          throw error;
        }
      })
      .join(`\n${this.indent}`);
  }

  private statement(statement: Statement, givesResult: boolean): string {
    const nested = this.exit.inLoop && 'nested';
    switch (statement.kind) {
      case 'expression':
        return this.expressionStatement(statement.value, givesResult);
      case 'declaration':
        return this.variables(statement);
      case 'jump':
        return this.jump(statement);
      case 'if': {
        const { test, then, otherwise } = statement;
        const head = `if (${condition(this, test).text}) ${this.block(then, givesResult)}`;
        const [only, more] = otherwise?.statements ?? [];
        if (only?.kind === 'if' && !more && only.start === otherwise?.start)
          return `${head} else ${this.statement(only, givesResult)}`;
        return otherwise ? `${head} else ${this.block(otherwise, givesResult)}` : head;
      }
      case 'forIn': {
        const variables = [statement.variable];
        return this.loop(
          variables,
          loopHead(this, 'each', statement.items, variables),
          statement.body,
          nested,
        );
      }
      case 'loop':
        return this.leaving({ ...this.exit, inLoop: nested }, () => {
          const { first, test, step, body } = statement;
          const start = first ? this.statement(first, false) : ';';
          const goesOn = test ? condition(this, test).text : '';
          const head =
            first || step
              ? `for (${start} ${goesOn}; ${step ? this.expression(step).text : ''})`
              : `while (${goesOn || 'true'})`;
          return `${head} ${this.block(body)}`;
        });
      case 'switch':
        return this.switchStatement(statement, givesResult);
      case 'unreadable':
        throw statement.problem;
      default:
        return refuse(`this ${statement.kind}`, statement);
    }
  }

  private switchStatement(statement: Statement<'switch'>, givesResult: boolean): string {
    const scalar = (node: Expression): string => {
      const { text, type } = this.expression(node);
      return isScalar(type) ? text : refuse('a case that is no plain value', node);
    };
    const value = scalar(statement.value);
    // Groovy takes a result from the statement before a `break`, or from the last one.
    const lasts = statement.cases.flatMap(({ body }) => body.statements.slice(-1));
    const isPlain = lasts.every((last) => last.kind === 'jump' && last.word !== 'break');
    if (givesResult && this.exit.result && !isPlain) this.facts.learn(this.exit.result, unknown);
    const cases = (): string =>
      statement.cases
        .map(
          ({ label, body }) =>
            `${this.indent}${label ? `case ${scalar(label)}` : 'default'}:${` ${this.block(body)}`.replace(/^ \{\}$/, '')}\n`,
        )
        .join('');
    return `switch (${value}) ${this.braces(statement.end, cases)}`;
  }
}
