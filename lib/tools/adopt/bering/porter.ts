import type { Declaration, Expression, Span, Statement } from '../groovy/tree.js';
import { Unportable } from '../groovy/tree.js';
import { join, none, type Type } from './types.js';

/** How tightly TypeScript binds each kind of expression. */
export const binding = {
  loosest: 0,
  or: 1,
  and: 2,
  equal: 3,
  compare: 4,
  add: 5,
  multiply: 6,
  unary: 7,
  whole: 8,
};

/** An expression in TypeScript. */
export interface Code {
  text: string;
  type: Type;
  /** Default: `whole`. */
  binds?: number;
}

/** Its text, in brackets if it binds less tightly than its place needs. */
export const operand = ({ text, binds = binding.whole }: Code, needed = binding.whole): string =>
  binds < needed ? `(${text})` : text;

export interface Variable {
  /** As the port refers to it. */
  text: string;
  declaration: Declaration;
}

export interface Helper {
  name: string;
  method: Statement<'method'>;
}

export interface Note {
  at: number;
  message: string;
}

/** What a script's parts share while it is ported. The parts call each other through this. */
export interface Porter {
  readonly source: string;
  readonly facts: Facts;
  /** That of the statement being written. */
  indent: string;
  /** The innermost comes last. */
  readonly scopes: Map<string, Variable>[];
  readonly helpers: Helper[];
  /** What to check in a script that was ported. */
  readonly notices: Note[];
  /** The path that a ported script has for a SQL file. */
  externalPath: (path: string) => string;
  /** The names that the port must import. */
  readonly imports: Set<string>;
  expression(node: Expression): Code;
  /** An arrow function, whose parameters are given these types. */
  closure(node: Expression<'closure'>, args: Type[], how?: { isVoid?: boolean; annotates?: boolean }): Code;
  /** The comments that come before a place and have not been written, each on a line. */
  commentsBefore(position: number): string;
}

/** What has been learnt of each variable, parameter and result. A script is ported again until that settles. */
export class Facts {
  private readonly types = new Map<Span, Type>();
  readonly reassigned = new Set<Declaration>();
  private readonly implicit = new Map<Span, Declaration>();

  typeOf(node: Span): Type {
    return this.types.get(node) ?? none;
  }

  learn(node: Span, type: Type): void {
    this.types.set(node, join(this.typeOf(node), type));
  }

  /** A value is given to a variable or parameter. One that is declared a String converts it. */
  give(declaration: Declaration, type: Type): void {
    this.learn(
      declaration,
      declaration.type === 'String' && type.kind === 'string' ? { kind: 'string' } : type,
    );
  }

  /** A closure's parameters, or else its `it`. */
  parametersOf(node: Expression<'closure'>): Declaration[] {
    if (node.parameters) return node.parameters;
    const it = this.implicit.get(node) ?? { name: 'it', start: node.start, end: node.start };
    this.implicit.set(node, it);
    return [it];
  }
}

export const refuse = (what: string, { start }: Span): never => {
  throw new Unportable(what, start);
};

export const lookUp = ({ scopes }: Porter, name: string): Variable | undefined =>
  scopes.findLast((scope) => scope.has(name))?.get(name);

/** The text of a string that has no values in it. */
export const literalText = (node: Expression | undefined): string | undefined =>
  node?.kind === 'string' && node.parts.length === 1 ? (node.parts[0] as string) : undefined;
