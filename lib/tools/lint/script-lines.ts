import { inspect } from 'node:util';
import type { Operation } from '../../databases/operations.js';
import { tableCalls } from '../../migrations/scripts/recording/calls.js';
import type { Phase } from '../../migrations/scripts/script-api.js';
import type { Rule, SafeStep } from './finding.js';
import type { Target } from './target-database.js';

/** An argument as a script would spell it. Options that are undefined are left out. */
export function spell(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(spell).join(', ')}]`;
  if (typeof value === 'function') return `() => ${spell((value as () => unknown)())}`;
  if (typeof value !== 'object' || value === null)
    return inspect(value, { breakLength: Infinity, maxStringLength: null });
  const options = Object.entries(value).filter(([, each]) => each !== undefined);
  return `{ ${options.map(([key, each]) => `${key}: ${spell(each)}`).join(', ')} }`;
}

/** Code, or nothing where this kind of script can't say it in a few lines. */
export type Line = string | undefined;

export const isSqlFile = (file: string): boolean => /\.sql$/i.test(file);

/** Writes advice in the language of the file that it is about. */
export class ScriptLines {
  readonly isSql: boolean;

  /** `qualified` is the table with its schema, if it is outside the usual one. No call can name such a table. */
  constructor(
    protected readonly target: Target,
    file: string,
    private readonly qualified?: string,
  ) {
    this.isSql = isSqlFile(file);
  }

  execute(sql: string): string {
    return this.isSql ? this.target.dialect.print(sql) : `this.execute(${spell(sql)});`;
  }

  call(method: string, table: string, ...args: unknown[]): Line {
    if (!this.isSql)
      return this.qualified ? undefined : `this.${method}(${[table, ...args].map(spell).join(', ')});`;
    const { dialect } = this.target;
    const statements = [tableCalls[method]?.(table, ...args) ?? []]
      .flat()
      .flatMap((each) => [...dialect.compile(each)]);
    // The runner makes these two from the catalog, and their text is only an outline.
    if (/^set(Nullable|DefaultValue)$/.test(method) && statements.some(({ sketch }) => sketch))
      return undefined;
    const name = dialect.quote(table);
    return statements
      .map(({ sql }) => dialect.print(sql.replace(name, () => this.qualified ?? name)))
      .join('\n');
  }

  accept(rule: Rule, reason: string): string {
    return `${this.isSql ? '--' : '//'} bcdb: accept ${rule}: ${reason}`;
  }

  /** A step with a line that can't be said is given in words alone. */
  step(text: string, ...lines: Line[]): SafeStep {
    const code = lines.filter((line) => line !== undefined);
    return code.length > 0 && code.length === lines.length ? { text, code } : { text };
  }

  /** The same, for a script that has no transaction. */
  withoutTransaction(text: string, ...lines: Line[]): SafeStep {
    const step = this.isSql
      ? this.step(`${text} with no transaction`, '-- bcdb: no-transaction', ...lines)
      : this.step(`${text} with \`transaction = false\``, ...lines);
    return { ...step, transaction: false };
  }

  /** The same, for a script that is held. */
  inPhase(phase: Phase, text: string, ...lines: Line[]): SafeStep {
    const step = this.isSql
      ? this.step(
          `${text} in ${phase === 'background' ? 'a' : 'an'} ${phase} script`,
          ...(lines.length > 0 ? [`-- bcdb: ${phase}`, ...lines] : []),
        )
      : this.step(`${text} in a script with \`phase = '${phase}'\``, ...lines);
    return { ...step, phase };
  }

  private indexCall(operation: Operation<'addIndex' | 'dropIndex'>): Line {
    const { kind, table, columns, name } = operation;
    const shape = operation.kind === 'addIndex' && { unique: operation.unique, where: operation.where };
    if (!columns) return this.call(kind, table, { name }, { concurrently: true });
    return this.call(kind, table, columns, { name, ...shape, concurrently: true });
  }

  /** `source` is a statement, or a call on an index. */
  outsideTransaction(source: Operation | string): SafeStep[] {
    const isIndex = typeof source !== 'string' && (source.kind === 'addIndex' || source.kind === 'dropIndex');
    const line = isIndex
      ? this.indexCall(source)
      : typeof source === 'string'
        ? this.execute(source)
        : undefined;
    return [this.withoutTransaction('Do it in a script of its own,', line)];
  }
}
