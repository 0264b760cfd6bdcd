import type { Batch } from '../../databases/database.js';
import type { Statement } from '../../databases/dialect.js';
import type { Row } from '../../databases/queryable.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import type { CompiledStep } from '../scripts/compile-step.js';
import type { Position } from '../scripts/script.js';
import { cancellable } from './cancellable.js';
import { askServer, type Executor, expanded, finishedChange, type QueryValues, sizeOf } from './executor.js';
import { blame } from './failure.js';
import type { LockRetries } from './lock-timeout-retry.js';
import { stopIfInterrupted } from './poll.js';
import type { Run } from './run.js';
import { ScriptTransaction } from './script-transaction.js';

// Small batches are freed by V8's quick collections. Larger ones would make memory grow with a big file's size.
const isFull = (statements: number, characters: number): boolean =>
  statements > 500 || characters > 256 * 1024;

/** Whether a script goes out as a single batch, and needs nothing before or after it. */
export function isOneBatch(compiled: CompiledStep): boolean {
  const { recording, needsSession, needsOwnCommits, statements, characters } = compiled;
  return (
    recording.transaction &&
    !recording.first.query &&
    !needsSession &&
    !needsOwnCommits &&
    !isFull(statements, characters)
  );
}

/** A script has come to a walk only after a query, and can't be one transaction after all. */
export class NeedsOwnCommits extends SqlFailure {
  constructor() {
    super('the script must commit as it goes', 'start-over');
  }
}

/** Runs a script and its history row in one transaction, and unless it must read, in one round trip. */
export class AtomicExecutor implements Executor {
  private readonly transaction: ScriptTransaction;
  private queued: Statement[] = [];
  private characters = 0;

  /** `after` is the script that this one is sent behind, before that has been answered. */
  constructor(
    private readonly run: Run,
    private readonly compiled: CompiledStep,
    retries: LockRetries | undefined,
    private readonly after?: Position,
  ) {
    // A script without queries has run all its code already, and is simply sent again.
    const recovery = retries &&
      compiled.recording.first.query && {
        retries,
        rewind: () => run.session.reset(true),
        canStartOver: () => true,
      };
    this.transaction = new ScriptTransaction(run.session, recovery);
  }

  add(statement: Statement): Promise<void> | undefined {
    // The whole script is one transaction already.
    if (statement.role === 'begin' || statement.role === 'commit') return undefined;
    if (statement.expand ?? (this.compiled.looksAtNames && statement.withFreeNames))
      return this.addExpanded(statement);
    this.queued.push(statement);
    this.characters += statement.sql.length;
    return isFull(this.queued.length, this.characters) ? this.flush() : undefined;
  }

  private async addExpanded(statement: Statement): Promise<void> {
    const { session } = this.run;
    await this.alone(statement, async () => {
      await session.run(await expanded(session, statement, this.compiled.looksAtNames === true), {});
      return [];
    });
  }

  ask(statement: Statement, values: QueryValues): Promise<Row[]> {
    return this.alone(statement, () => askServer(this.run.session, statement.sql, values), values.params);
  }

  nextBatch(): Promise<Row[]> {
    return Promise.reject(new NeedsOwnCommits());
  }

  /** Runs what is queued, and then one statement by itself. */
  private async alone(statement: Statement, call: () => Promise<Row[]>, params?: unknown[]): Promise<Row[]> {
    if (this.queued.length > 0 || !this.transaction.isOpen) await this.flush();
    return this.transaction.send({
      characters: sizeOf(statement, params),
      send: () =>
        cancellable(this.run, call).catch((error: unknown) =>
          Promise.reject(blame(statement, error, params) as Error),
        ),
    });
  }

  private async flush(ending: Batch = {}): Promise<void> {
    const { run, queued, characters } = this;
    stopIfInterrupted(run.setup);
    [this.queued, this.characters] = [[], 0];
    const send = async (begin: boolean): Promise<Row[]> => {
      try {
        await cancellable(run, () =>
          run.session.run(
            queued.map(({ sql }) => sql),
            { begin, ...ending },
          ),
        );
        return [];
      } catch (error) {
        const { index } = error as SqlFailure;
        throw blame(index === undefined ? undefined : (queued[index] ?? 'history'), error);
      }
    };
    await this.transaction.send({ send, characters, commits: ending.commit });
  }

  async finish(): Promise<void> {
    const change = finishedChange(this.run, this.compiled, { after: this.after });
    await this.flush({
      history: change.sql,
      historyFirst: this.after !== undefined,
      commit: true,
      endsScript: true,
    });
    change.committed();
  }
}
