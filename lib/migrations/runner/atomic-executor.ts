import type { Statement } from '../../databases/dialect.js';
import type { Scalar } from '../../databases/operations.js';
import type { Row } from '../../databases/queryable.js';
import type { SqlFailure } from '../../databases/sql-failure.js';
import type { HistoryChange } from '../history/history-change.js';
import type { CompiledStep } from '../scripts/compile-step.js';
import type { Position } from '../scripts/script.js';
import { cancellable } from './cancellable.js';
import { type Executor, expanded, finishedChange } from './executor.js';
import { blame } from './failure.js';
import { stopIfInterrupted } from './poll.js';
import type { Run } from './run.js';

// Small batches are freed by V8's quick collections. Larger ones would make memory grow with a big file's size.
const isFull = (statements: number, characters: number): boolean =>
  statements > 500 || characters > 256 * 1024;

/** Whether a script goes out as a single batch, and needs nothing before or after it. */
export function isOneBatch({ recording, needsSession, statements, characters }: CompiledStep): boolean {
  return recording.transaction && !recording.first.query && !needsSession && !isFull(statements, characters);
}

/** Runs a script and its history row in one transaction, and unless it must read, in one round trip. */
export class AtomicExecutor implements Executor {
  private readonly change: HistoryChange;
  private queued: string[];
  /** Where each queued statement came from; the history's own have none. */
  private sources: (Statement | undefined)[];
  private statements = 0;
  private characters = 0;
  private begin = true;

  constructor(
    private readonly run: Run,
    compiled: CompiledStep,
    after?: Position,
  ) {
    // The row goes first, before the script can change the role or the search path.
    this.change = finishedChange(run, compiled, after);
    this.queued = [...this.change.sql];
    this.sources = this.queued.map(() => undefined);
  }

  add(statement: Statement): Promise<void> | undefined {
    // The whole script is one transaction already.
    if (statement.role === 'begin' || statement.role === 'commit') return undefined;
    if (statement.expand) return this.addExpanded(statement);
    this.queue(statement.sql, statement);
    return isFull(this.statements, this.characters) ? this.send(false) : undefined;
  }

  private queue(sql: string, source: Statement): void {
    this.queued.push(sql);
    this.sources.push(source);
    this.statements++;
    this.characters += sql.length;
  }

  private async addExpanded(statement: Statement): Promise<void> {
    await this.send(false);
    for (const sql of await cancellable(this.run, () => expanded(this.run.session, statement)))
      this.queue(sql, statement);
  }

  private async send(commit: boolean): Promise<void> {
    stopIfInterrupted(this.run.setup);
    const { queued, sources, begin } = this;
    if (queued.length === 0 && !commit) return;
    [this.queued, this.sources, this.statements, this.characters, this.begin] = [[], [], 0, 0, false];
    try {
      await cancellable(this.run, () => this.run.session.run(queued, { begin, commit }));
    } catch (error) {
      throw blame(sources[(error as SqlFailure).index ?? -1], error);
    }
  }

  async ask(statement: Statement, params: Scalar[]): Promise<Row[]> {
    await this.send(false);
    try {
      return await cancellable(this.run, () => this.run.session.query(statement.sql, params));
    } catch (error) {
      throw blame(statement, error);
    }
  }

  async finish(): Promise<void> {
    await this.send(true);
    this.change.committed();
  }
}
