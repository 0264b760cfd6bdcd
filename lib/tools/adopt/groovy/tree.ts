/** Where a node starts and ends in its file. */
export interface Span {
  start: number;
  end: number;
}

/** A variable, a parameter or a field. `type` is as written, and absent for `def`. */
export interface Declaration extends Span {
  name: string;
  type?: string;
  value?: Expression;
}

/** `key` is absent for `*: map`. */
export interface Entry extends Span {
  key?: Expression;
  value: Expression;
}

interface ExpressionFields {
  /** Text, with the values of a GString in between. */
  string: { parts: (string | Expression)[] };
  number: { text: string };
  /** Also `true`, `false`, `null` and `this`. */
  name: { name: string };
  list: { items: Expression[] };
  map: { entries: Entry[] };
  /** Without `parameters`, it has `it`. */
  closure: { parameters?: Declaration[]; body: Block };
  property: { owner: Expression; name: string };
  index: { owner: Expression; index: Expression };
  /** Named arguments come first, as one map, which is where Groovy puts them. */
  call: { owner?: Expression; name: string; args: Expression[] };
  new: { type: string; args: Expression[] };
  unary: { operator: string; operand: Expression; isPostfix?: boolean };
  /** Assignments and ranges too. */
  binary: { operator: string; left: Expression; right: Expression };
  ternary: { test: Expression; then: Expression; otherwise: Expression };
  cast: { operand: Expression; type: string };
}

export type Expression<Kind extends keyof ExpressionFields = keyof ExpressionFields> = {
  [Each in Kind]: { kind: Each } & Span & ExpressionFields[Each];
}[Kind];

export interface Block extends Span {
  statements: Statement[];
}

interface StatementFields {
  expression: { value: Expression };
  declaration: { variables: Declaration[] };
  if: { test: Expression; then: Block; otherwise?: Block };
  forIn: { variable: Declaration; items: Expression; body: Block };
  /** Also `while`. */
  loop: { first?: Statement; test?: Expression; step?: Expression; body: Block };
  switch: { value: Expression; cases: { label?: Expression; body: Block }[] };
  jump: { word: 'return' | 'throw' | 'break' | 'continue'; value?: Expression };
  method: { name: string; isVoid: boolean; parameters: Declaration[]; body: Block };
  class: { name: string; parent?: string; body: Block };
  import: object;
  /** What could not be parsed. */
  unreadable: { problem: Unportable };
}

export type Statement<Kind extends keyof StatementFields = keyof StatementFields> = {
  [Each in Kind]: { kind: Each } & Span & StatementFields[Each];
}[Kind];

/** Groovy that has no sure translation. The message names it, and `at` is its place in the file. */
export class Unportable extends Error {
  constructor(
    what: string,
    readonly at: number,
  ) {
    super(what);
  }
}
