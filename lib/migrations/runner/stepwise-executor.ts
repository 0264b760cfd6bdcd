import type { Statement } from '../../databases/dialect.js';
import type { Scalar } from '../../databases/operations.js';
import type { Row } from '../../databases/queryable.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import type { HistoryChange } from '../history/history-change.js';
import { type Progress, settle } from '../history/progress.js';
import { QueryResults } from '../history/query-results.js';
import type { CompiledStep } from '../scripts/compile-step.js';
import { Digest } from '../scripts/digest.js';
import { cancellable } from './cancellable.js';
import { type Executor, expanded, finishedChange } from './executor.js';
import { blame, excerpt } from './failure.js';
import { stopIfInterrupted } from './poll.js';
import { inDoubtError, loadProgress, Replay } from './resume.js';
import type { Run } from './run.js';

/**
 * Runs a script that can't be one transaction, so that it can resume after a crash at any point. A statement that
 * can be rolled back commits together with the progress. Any other is announced in the history before it is sent.
 */
export class StepwiseExecutor implements Executor {
  private readonly digest: Digest;
  private readonly replay: Replay;
  private readonly resumeAt: number;
  private seen = 0;
  private unkeptQuery?: number;
  /** How many statements the open transaction holds. */
  private uncommitted = 0;
  /** Between the script's own BEGIN and COMMIT. */
  private grouped = false;

  static async start(run: Run, compiled: CompiledStep): Promise<StepwiseExecutor> {
    const { progress, results } = await loadProgress(run, compiled);
    return new StepwiseExecutor(run, compiled, progress, new QueryResults(results));
  }

  private constructor(
    private readonly run: Run,
    private readonly compiled: CompiledStep,
    earlier: Progress,
    private readonly results: QueryResults,
  ) {
    this.digest = new Digest(run.dialect.syntax);
    this.replay = new Replay(run, compiled, earlier);
    this.resumeAt = earlier.done;
  }

  async add(statement: Statement): Promise<void> {
    await this.step(statement);
  }

  ask(statement: Statement, params: Scalar[]): Promise<Row[]> {
    return this.step(statement, params);
  }

  async finish(): Promise<void> {
    if (this.seen < this.resumeAt) throw this.replay.changed();
    if (this.uncommitted > 0) stopIfInterrupted(this.run.setup);
    await this.commit(finishedChange(this.run, this.compiled));
  }

  /** `params` is given for a query, whose rows are wanted. */
  private async step(statement: Statement, params?: Scalar[]): Promise<Row[]> {
    stopIfInterrupted(this.run.setup);
    const index = this.seen;
    if (index < this.resumeAt) {
      this.replay.skip(statement, index);
      this.count(statement, params);
      if (this.seen === this.resumeAt) await this.replay.finish(String(this.digest));
      return this.results.recall(index);
    }
    this.replay.checkRemaining(statement);

    let rows: Row[] | undefined = [];
    if (statement.role === 'begin' || statement.role === 'commit') {
      if (this.uncommitted > 0) await this.checkpoint();
      this.grouped = statement.role === 'begin';
    } else {
      rows = (await this.run.session.canRollBack(statement.sql))
        ? await this.runInTransaction(statement, params)
        : undefined;
      if (!rows) return this.runAnnounced(statement, params);
    }
    this.count(statement, params, rows);
    // Where only DDL forces commits, the data changes between two of them stay one transaction.
    if (this.uncommitted > 0 && !this.grouped && !this.compiled.recording.transaction) {
      stopIfInterrupted(this.run.setup);
      await this.checkpoint();
    }
    return rows;
  }

  private count(statement: Statement, params?: Scalar[], rows: Row[] = []): void {
    this.digest.addStatement(statement, params);
    this.keep(this.seen++, rows);
  }

  private keep(index: number, rows: Row[]): void {
    if (this.unkeptQuery === undefined && !this.results.keep(index, rows)) this.unkeptQuery = index;
  }

  private async send(sql: string[], params?: Scalar[]): Promise<Row[]> {
    if (params) return this.run.session.query(sql.join(), params);
    await this.run.session.run(sql);
    return [];
  }

  /** Gives nothing if the statement turns out to refuse transactions. */
  private async runInTransaction(statement: Statement, params?: Scalar[]): Promise<Row[] | undefined> {
    const { session } = this.run;
    if (this.uncommitted++ === 0) await session.run([], { begin: true });
    try {
      return await cancellable(this.run, async () => this.send(await expanded(session, statement), params));
    } catch (error) {
      const standsAlone = this.uncommitted === 1 && !this.compiled.recording.transaction;
      if (!standsAlone || !(error instanceof SqlFailure) || error.kind !== 'needs-no-transaction')
        throw blame(statement, error);
      await session.rollback();
      this.uncommitted = 0;
      return undefined;
    }
  }

  /** Such a statement is never cancelled: cut short, it could not be told whether it had run. */
  private async runAnnounced(statement: Statement, params?: Scalar[]): Promise<Row[]> {
    const { session, setup } = this.run;
    if (this.uncommitted > 0) await this.checkpoint();
    const sql = await expanded(session, statement);
    const before = await this.progress();
    const observation = await session.observe(sql.join()).catch((error: unknown) => {
      throw blame(statement, error);
    });
    this.count(statement, params);
    const inDoubt = { digest: String(this.digest), observation, statement: excerpt(sql.join(), setup) };
    await this.save({ ...before, inDoubt });

    let rows: Row[];
    try {
      rows = await this.send(sql, params);
    } catch (error) {
      if (!(error instanceof SqlFailure)) throw error;
      const outcome = await session.outcome(observation, error);
      if (outcome === 'unknown')
        throw inDoubtError(this.compiled, inDoubt.statement, `failed (${excerpt(error.message, setup)})`);
      await this.save(settle({ ...before, inDoubt }, outcome));
      throw blame({ ...statement, sql: sql.join() }, error);
    }
    this.keep(this.seen - 1, rows);
    await this.checkpoint();
    return rows;
  }

  private async progress(): Promise<Progress> {
    const variables = await this.run.session.captureVariables?.();
    return {
      version: 1,
      done: this.seen,
      digest: String(this.digest),
      variables,
      unkeptQuery: this.unkeptQuery,
    };
  }

  private async checkpoint(): Promise<void> {
    await this.save(await this.progress());
  }

  private save(progress: Progress): Promise<void> {
    const { script, direction } = this.compiled;
    return this.commit(this.run.history.progressed(script, direction, progress, this.results.unsaved()));
  }

  private async commit(change: HistoryChange): Promise<void> {
    await this.run.session.run(change.sql, { begin: this.uncommitted === 0, commit: true });
    this.uncommitted = 0;
    change.committed();
  }
}
