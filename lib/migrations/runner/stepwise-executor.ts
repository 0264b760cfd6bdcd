import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Statement } from '../../databases/dialect.js';
import type { Row } from '../../databases/queryable.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import { ScriptError } from '../../support/errors.js';
import type { SavedProgress } from '../history/history-writer.js';
import { settle, type WalkPosition } from '../history/progress.js';
import { keepsTurn } from '../migration-setup.js';
import type { CompiledStep } from '../scripts/compile-step.js';
import type { Walk } from '../scripts/recording/recorder.js';
import { BatchWalk, refuseCommitting } from './batch-walk.js';
import { cancellable } from './cancellable.js';
import { CreationRun } from './creation-run.js';
import { askServer, type Executor, expanded, type QueryValues, sizeOf } from './executor.js';
import { blame, excerpt, failureBehind, needsFreeNames } from './failure.js';
import { inDoubtError, settledProgress } from './in-doubt.js';
import type { LockRetries } from './lock-timeout-retry.js';
import { stopIfInterrupted } from './poll.js';
import { type Place, ProgressKeeper } from './progress-keeper.js';
import { Replay } from './resume.js';
import type { Run } from './run.js';

// The digest of a statement of this many characters is worth working out while the server runs it.
const longStatement = 20_000;

/**
 * Runs a script that can't be one transaction, so that it can resume after a crash at any point. A statement that
 * can be rolled back commits together with the progress. Any other is announced in the history before it is sent; if the
 * catalog shows whether it ran, the next write to the history is soon enough to say that it did.
 */
export class StepwiseExecutor implements Executor {
  private readonly keeper: ProgressKeeper;
  private readonly replay: Replay;
  private readonly resumeAt: number;
  /** Between the script's own BEGIN and COMMIT. */
  private grouped = false;
  /** What the script has said of its next or open transaction, before that began. */
  private transactionModes: Statement[] = [];
  /** The statements that are held back until one comes that can't join them. */
  private creations?: CreationRun;
  /** Where an earlier run left the walk that comes next. */
  private savedWalk?: WalkPosition;
  private batches?: BatchWalk;

  static async start(run: Run, compiled: CompiledStep, retries: LockRetries): Promise<StepwiseExecutor> {
    return new StepwiseExecutor(run, compiled, retries, await settledProgress(run, compiled.script.id));
  }

  private constructor(
    private readonly run: Run,
    private readonly compiled: CompiledStep,
    retries: LockRetries,
    saved: SavedProgress,
  ) {
    this.keeper = new ProgressKeeper(run, compiled, retries, saved);
    this.replay = new Replay(run, compiled, saved.progress);
    this.resumeAt = saved.progress.done;
    this.savedWalk = saved.progress.walk;
  }

  async add(statement: Statement): Promise<void> {
    await this.ask(statement);
  }

  async finish(): Promise<void> {
    const { keeper } = this;
    if (keeper.place.done < this.resumeAt || this.savedWalk) throw this.replay.changed();
    if (keeper.transaction.isOpen || this.creations) stopIfInterrupted(this.run.setup);
    const isRecorded = await this.sendCreations(true);
    if (!isRecorded) await keeper.commit(keeper.finalChange());
  }

  abandon(): Promise<void> {
    return this.keeper.saveWhatWasPassed();
  }

  /** `values` is given for a query, whose rows are wanted. */
  async ask(statement: Statement, values?: QueryValues): Promise<Row[]> {
    const [{ session, setup }, { keeper }] = [this.run, this];
    stopIfInterrupted(setup);
    if (keeper.place.done < this.resumeAt) return this.skip(statement, values);
    if (this.savedWalk) throw this.replay.changed();
    this.replay.checkRemaining(statement);
    if (this.batches) return this.askInBatch(statement, values);
    if (!values && this.creations?.takes(statement)) return [];
    await this.sendCreations(false);

    const isControl = statement.role === 'begin' || statement.role === 'commit';
    if (isControl || (statement.precedesTransaction && !this.grouped)) {
      if (keeper.transaction.isOpen) await this.checkpoint();
      this.grouped = statement.role === 'begin';
      if (isControl) session.passOver?.();
      else this.transactionModes.push(statement);
      keeper.count(statement);
      return [];
    }
    const mayWait = !values && this.transactionModes.length === 0;
    const isPostponed =
      mayWait &&
      !keeper.transaction.isOpen &&
      (await session.postpone?.(statement.sql, (failure) => blame(statement, failure)));
    if (isPostponed) {
      keeper.count(statement);
      return [];
    }

    const rows = (await session.canRollBack(statement.sql))
      ? await this.runInTransaction(statement, values)
      : undefined;
    if (rows) {
      keeper.keep(rows);
      // Where only DDL forces commits, the data changes between two of them stay one transaction.
      if (this.grouped || this.compiled.recording.transaction) return rows;
      stopIfInterrupted(setup);
      await this.checkpoint();
      return rows;
    }
    if (keeper.transaction.isOpen) await this.checkpoint();
    return mayWait && (await this.startCreations(statement)) ? [] : this.runAnnounced(statement, values);
  }

  async nextBatch(walk: Walk): Promise<Row[]> {
    const { run, keeper, savedWalk } = this;
    const asStatement: Statement = { sql: `IN BATCHES ${run.dialect.quote(walk.table)}`, role: 'schema' };
    if (keeper.place.done < this.resumeAt) return this.skip(asStatement);
    if (!this.batches) {
      if (this.grouped)
        throw new ScriptError("inBatches() commits each batch, so it can't come between BEGIN and COMMIT.");
      if (savedWalk && savedWalk.table !== walk.table) throw this.replay.changed();
      await this.sendCreations(false);
      if (keeper.transaction.isOpen) await this.checkpoint();
      this.batches = await BatchWalk.start(run, this.compiled.script, walk, keeper.retries, savedWalk);
      if (savedWalk && savedWalk.column !== this.batches.column)
        throw this.replay.refuse('its table has another primary key now. Put that back');
      [keeper.walk, this.savedWalk] = [{}, undefined];
    }
    const range = await this.batches.next((position) => {
      keeper.walk = { position };
      return this.checkpoint();
    });
    if (range) return [range];
    keeper.walk = this.batches = undefined;
    keeper.count(asStatement);
    return [];
  }

  /** A batch is one transaction already. */
  private async askInBatch(statement: Statement, values?: QueryValues): Promise<Row[]> {
    if (statement.role === 'begin' || statement.role === 'commit') return [];
    if (statement.precedesTransaction && !this.keeper.transaction.isOpen) {
      this.transactionModes.push(statement);
      return [];
    }
    await refuseCommitting(this.run, statement);
    return (await this.runInTransaction(statement, values)) ?? [];
  }

  private async skip(statement: Statement, values?: QueryValues): Promise<Row[]> {
    const { keeper } = this;
    const index = keeper.place.done;
    this.replay.skip(statement, index);
    this.transactionModes = statement.precedesTransaction ? [statement] : [];
    keeper.count(statement, values?.params);
    if (keeper.place.done === this.resumeAt) await this.replay.finish(keeper.reached());
    return keeper.results.recall(index);
  }

  private async checkpoint(): Promise<void> {
    await this.keeper.checkpoint();
    this.transactionModes = [];
  }

  private async startCreations(statement: Statement): Promise<boolean> {
    const creations = /^CREATE\s/i.test(statement.sql)
      ? await this.run.session.startCreations?.()
      : undefined;
    const started = creations && new CreationRun(this.run, this.keeper, creations);
    if (started?.takes(statement)) this.creations = started;
    return this.creations !== undefined;
  }

  /** Says whether the script is recorded as finished. */
  private async sendCreations(endsScript: boolean): Promise<boolean> {
    const { creations } = this;
    this.creations = undefined;
    const left = creations ? await creations.send(endsScript) : [];
    for (const statement of left ?? []) await this.runAnnounced(statement);
    return left === undefined;
  }

  private async send(sql: string[], values?: QueryValues): Promise<Row[]> {
    if (values) return askServer(this.run.session, sql.join(), values);
    await this.run.session.run(sql);
    return [];
  }

  /** They are sent last of all, since even a read of the catalog would use them up. */
  private async sendTransactionModes(): Promise<void> {
    for (const mode of this.transactionModes)
      await this.send([mode.sql]).catch((error: unknown) => Promise.reject(blame(mode, error) as Error));
  }

  /** Gives nothing if the statement turns out to refuse transactions. */
  private async runInTransaction(statement: Statement, values?: QueryValues): Promise<Row[] | undefined> {
    const [{ run, keeper }, { transaction }] = [this, this.keeper];
    const standsAlone =
      !transaction.isOpen && !this.grouped && !this.batches && !this.compiled.recording.transaction;
    let counted: Promise<Place> | undefined;
    const send = async (begin: boolean): Promise<Row[]> => {
      if (begin) await this.sendTransactionModes();
      if (begin) await run.session.run([], { begin });
      if (statement.sql.length > longStatement && !this.batches && !keepsTurn(run.setup))
        counted ??= nextTurn().then(() => keeper.after(statement, values?.params));
      try {
        return await cancellable(run, async () =>
          this.send(await expanded(run.session, statement, true), values),
        );
      } catch (error) {
        throw blame(statement, error, values?.params);
      }
    };
    if (!transaction.isOpen) await keeper.noteState();
    try {
      const usesSavepoints = /^(SAVEPOINT|RELEASE|ROLLBACK)\b/i.test(statement.sql);
      const rows = await transaction.send({
        send,
        usesSavepoints,
        characters: sizeOf(statement, values?.params),
      });
      if (counted) keeper.place = await counted;
      else keeper.count(statement, values?.params);
      return rows;
    } catch (error) {
      if (!standsAlone || failureBehind(error)?.kind !== 'needs-no-transaction') throw error;
      await run.session.rollback();
      return undefined;
    }
  }

  /** Such a statement is never cancelled: cut short, it could not be told whether it had run. */
  private async runAnnounced(statement: Statement, values?: QueryValues): Promise<Row[]> {
    const { keeper } = this;
    const next = keeper.after(statement, values?.params);
    const attempt = (looksAtNames: boolean): ReturnType<typeof this.tryAnnounced> =>
      keeper.retries.repeat(() => this.tryAnnounced(statement, next, values, looksAtNames));
    const { rows, isEvident } = await attempt(false).catch((error: unknown) =>
      needsFreeNames(error) ? attempt(true) : Promise.reject(error as Error),
    );
    keeper.place = next;
    keeper.keep(rows);
    this.transactionModes = [];
    await (isEvident && !values ? keeper.passBy() : keeper.checkpoint());
    return rows;
  }

  /** `isEvident` says that a later run could do without being told that it ran. */
  private async tryAnnounced(
    statement: Statement,
    next: Place,
    values: QueryValues | undefined,
    looksAtNames: boolean,
  ): Promise<{ rows: Row[]; isEvident: boolean }> {
    const { run, keeper } = this;
    const before = await keeper.progress();
    const sql = await expanded(run.session, statement, looksAtNames);
    const observation = await run.session.observe(sql.join()).catch((error: unknown) => {
      throw blame(statement, error);
    });
    const trace = run.session.traceOf?.(observation);
    const inDoubt = { ...keeper.reached(next), observation, statement: excerpt(run, sql.join()).statement };
    if (trace !== 'traceless') await keeper.save({ ...before, inDoubt });
    await this.sendTransactionModes();
    try {
      return { rows: await this.send(sql, values), isEvident: trace !== undefined };
    } catch (error) {
      // Any other error of ours, such as a refused parameter, comes before the statement is sent.
      if (error instanceof ScriptError) await keeper.save(before);
      if (!(error instanceof SqlFailure)) throw blame(statement, error);
      const outcome = await run.session.outcome(observation, error);
      if (outcome === 'unknown') {
        const { message } = excerpt(run, sql.join(), { message: error.message, params: values?.params });
        throw inDoubtError(run, this.compiled.script.id, inDoubt.statement, `failed (${message})`);
      }
      // It ran all the same, or settling it has finished it.
      if (outcome === 'ran' && error.kind === 'lock-timeout') return { rows: [], isEvident: false };
      await keeper.save(settle({ ...before, inDoubt }, outcome));
      throw blame({ ...statement, sql: sql.join() }, error, values?.params);
    }
  }
}
