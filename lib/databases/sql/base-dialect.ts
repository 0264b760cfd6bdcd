import { ScriptError } from '../../support/errors.js';
import type { Dialect, DialectOptions, Statement, StatementRole } from '../dialect.js';
import type { Operation, OperationKind, Scalar, Value } from '../operations.js';
import { refuseBothHalves } from './both-halves.js';
import { opening, type SqlSyntax, tokens } from './lexer.js';
import type { SplitStatement } from './split.js';
import { type LiteralStyle, quoteName, renderLiteral } from './values.js';

/** One statement or several. A bare string is a schema change. */
export type Compiled = string | Statement | (string | Statement)[];

type SchemaOperationKind = Exclude<OperationKind, 'execute'>;
export type Compilers = { [Kind in SchemaOperationKind]: (operation: Operation<Kind>) => Compiled };

const mostKept = 2000;

const createsTemporary =
  /^CREATE (?:OR REPLACE |\w+ )?(?:TEMP(?:ORARY)? (?:TABLE|VIEW) (?:IF NOT EXISTS )?|(?:TABLE|VIEW) (?:IF NOT EXISTS )?(?:PG_)?TEMP \. )["`]?([^ "`]+)/;
const selectsIntoTemporary = /\bINTO\s+TEMP(?:ORARY)?\s+(?:TABLE\s+)?"?(?!FROM\b)([^\s"]+)/i;

function temporaryName(sql: string, words: string, syntax: SqlSyntax): string | undefined {
  if (words.startsWith('SELECT ')) return selectsIntoTemporary.exec(sql)?.[1]?.toLowerCase();
  return words.startsWith('CREATE ') && words.includes('TEMP')
    ? createsTemporary.exec(opening(sql, syntax, 12))?.[1]?.toLowerCase()
    : undefined;
}

/** What every dialect does with text: names, values, placeholders and raw SQL. */
export abstract class BaseDialect implements Dialect {
  abstract readonly syntax: SqlSyntax;
  protected abstract readonly label: string;
  protected abstract readonly literals: LiteralStyle;
  /** Raw SQL is checked first and run later, and need be split only once unless its statements are too many to hold. */
  private readonly statements = new WeakMap<Operation, Statement[]>();
  private folding?: Dialect;

  constructor(protected readonly options: DialectOptions) {}

  abstract split(sql: string): Iterable<SplitStatement>;

  compile(this: BaseDialect & Compilers, operation: Operation): Iterable<Statement> {
    if (operation.kind === 'execute') return this.statements.get(operation) ?? this.execute(operation);
    if (operation.folds && this.options.identifiers !== 'fold') {
      const Own = this.constructor as new (options: DialectOptions) => Dialect;
      return (this.folding ??= new Own({ ...this.options, identifiers: 'fold' })).compile(operation);
    }
    const compiled = (this[operation.kind] as (operation: Operation) => Compiled)(operation);
    return [compiled].flat().map((each) => (typeof each === 'string' ? { sql: each, role: 'schema' } : each));
  }

  /** The name as the catalog stores it. */
  protected stored(name: string): string {
    return this.options.identifiers === 'fold' ? name.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : name;
  }

  /** Quotes a name that came from the catalog, and so must not be folded. */
  protected quoteStored(name: string): string {
    return quoteName(name);
  }

  quote(name: string): string {
    return this.quoteStored(this.stored(name));
  }

  protected quoteAll(names: readonly string[]): string {
    return names.map((name) => this.quote(name)).join(', ');
  }

  literal(value: Value): string {
    return renderLiteral(value, this.literals);
  }

  /** The driver's placeholder for the parameter at `position`, counted from 1. */
  protected abstract placeholder(position: number): string;

  bind(sql: string, params: readonly Scalar[]): string {
    const marks = params.length === 0 ? [] : [...tokens(sql, this.syntax)].filter(({ text }) => text === '?');
    if (marks.length === 0) return sql;
    if (marks.length !== params.length) {
      throw new ScriptError(
        `The query has ${marks.length} "?" placeholders but ${params.length} parameters.`,
      );
    }
    const pieces = marks.map(
      (mark, index) => sql.slice(marks[index - 1]?.end ?? 0, mark.start) + this.placeholder(index + 1),
    );
    return pieces.join('') + sql.slice(marks.at(-1)?.end);
  }

  print(sql: string): string {
    return `${sql};`;
  }

  /** Classifies raw SQL by its opening words, and refuses what would break the runner's bookkeeping. */
  protected roleOf(words: string): StatementRole {
    if (/^(INSERT|UPDATE|DELETE|MERGE|REPLACE|SELECT|WITH|VALUES|SAVEPOINT|RELEASE|\()( |$)/.test(words))
      return 'data';
    if (/^(BEGIN( (DEFERRED|IMMEDIATE|EXCLUSIVE))?|START)( (TRANSACTION|TRAN|WORK))?$/.test(words))
      return 'begin';
    if (/^(COMMIT|END)( (TRANSACTION|TRAN|WORK))?$/.test(words)) return 'commit';
    if (/^ROLLBACK( \w+)? TO /.test(words)) return 'data';
    if (
      /^(ROLLBACK|ABORT|COMMIT|(START|PREPARE) TRANSACTION|BEGIN (TRANSACTION|WORK|ISOLATION|READ))\b/.test(
        words,
      )
    ) {
      throw new ScriptError(
        `"${words}" would separate a script from its history row. Use only plain BEGIN and COMMIT; to roll back, let the script fail.`,
      );
    }
    return /^(SET|RESET|USE|PRAGMA) /.test(words) ? 'session' : 'schema';
  }

  /**
   * A raw statement with whatever the runner must know of it. Overrides add to it in place: V8 gives each
   * spread copy a shape of its own, and a million of those fill the heap.
   */
  protected describe(sql: string, words: string): Statement {
    return { sql, role: this.roleOf(words), temporaryTable: temporaryName(sql, words, this.syntax) };
  }

  private *execute(operation: Operation<'execute'>): Iterable<Statement> {
    const { sql: text, file } = operation;
    const kept: Statement[] = [];
    refuseBothHalves(text, this.syntax);
    for (const { sql, line } of this.split(text)) {
      const statement = Object.assign(this.describe(sql, opening(sql, this.syntax)), { line, file });
      if (kept.length < mostKept) kept.push(statement);
      yield statement;
    }
    if (kept.length < mostKept) this.statements.set(operation, kept);
  }

  protected unsupported(feature: string, instead = 'Leave it out'): ScriptError {
    return new ScriptError(
      `${this.label} has no ${feature}. ${instead}, or branch on this.databaseMatches().`,
    );
  }
}
