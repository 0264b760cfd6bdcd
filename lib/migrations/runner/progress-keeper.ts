import type { SessionState } from '../../databases/database.js';
import type { Statement } from '../../databases/dialect.js';
import type { Row } from '../../databases/queryable.js';
import type { SqlFailure } from '../../databases/sql-failure.js';
import type { HistoryChange } from '../history/history-change.js';
import type { SavedProgress } from '../history/history-writer.js';
import type { Progress, Reached, WalkPosition } from '../history/progress.js';
import { QueryResults } from '../history/query-results.js';
import { isPartial } from '../history/read-history.js';
import type { CompiledStep } from '../scripts/compile-step.js';
import { Digest } from '../scripts/digest.js';
import { finishedChange } from './executor.js';
import { blame } from './failure.js';
import type { LockRetries } from './lock-timeout-retry.js';
import { hashesOfRest } from './resume.js';
import type { Run } from './run.js';
import { ScriptTransaction } from './script-transaction.js';

/** How many of a script's statements have run, and their digest. */
export interface Place {
  done: number;
  digest: Digest;
}

/** Keeps track of how far a script has come, and commits that to the history with the script's open transaction. */
export class ProgressKeeper {
  readonly transaction: ScriptTransaction;
  readonly results: QueryResults;
  place: Place;
  /** Set during a walk, which counts as one statement. Nothing of its batches is kept but the position. */
  walk?: { position?: WalkPosition };
  private readonly hashesOfRest: string[];
  private unkeptQuery?: number;
  /** Where the script stood after a statement that has committed, while the history doesn't say so yet. */
  private unsaved?: Progress;
  /** The session as the open transaction found it. */
  private stateBefore: SessionState = {};

  constructor(
    private readonly run: Run,
    private readonly compiled: CompiledStep,
    readonly retries: LockRetries,
    saved: SavedProgress,
  ) {
    this.place = { done: 0, digest: new Digest(run.dialect.syntax) };
    this.hashesOfRest = hashesOfRest(run, compiled);
    this.results = new QueryResults(saved);
    this.transaction = new ScriptTransaction(run.session, {
      retries,
      // A batch lets go of its locks, whatever it has read.
      canStartOver: () =>
        this.walk !== undefined || (!this.unsaved && !isPartial(run.history.rows.get(compiled.script.id))),
      rewind: async () => run.session.restore?.(this.stateBefore, []),
    });
  }

  /** Where the script will be after one more statement. */
  after(statement: Statement, params?: readonly unknown[], from = this.place): Place {
    const digest = from.digest.copy();
    digest.addStatement(statement, params);
    return { done: from.done + 1, digest };
  }

  count(statement: Statement, params?: readonly unknown[]): void {
    if (this.walk) return;
    this.place.digest.addStatement(statement, params);
    this.place.done++;
  }

  /** Keeps the rows of the statement that was counted last. */
  keep(rows: Row[]): void {
    const index = this.place.done - 1;
    if (this.unkeptQuery === undefined && !this.results.keep(index, rows)) this.unkeptQuery = index;
  }

  reached({ done, digest } = this.place): Reached {
    return { digest: String(digest), rest: this.hashesOfRest[done] };
  }

  async progress(): Promise<Progress> {
    const state = await this.run.session.capture?.();
    return {
      version: 1,
      done: this.place.done,
      ...this.reached(),
      ...state,
      unkeptQuery: this.unkeptQuery,
      walk: this.walk?.position,
    };
  }

  /** Call it before a transaction opens. */
  async noteState(): Promise<void> {
    this.stateBefore = (await this.run.session.capture?.()) ?? {};
  }

  private stored(progress: Progress): Progress {
    const { spilled } = this.results;
    return {
      ...progress,
      ...(spilled > 0 && { version: 2, spilled }),
      ...(progress.alsoInDoubt && { version: 2 }),
      ...(progress.walk && { version: 3 }),
    };
  }

  /** The change that records it, for when no query has given rows since the last. */
  changeTo(progress: Progress): HistoryChange {
    return this.run.history.progressed(this.compiled.script, this.compiled.direction, this.stored(progress));
  }

  finalChange({ digest } = this.place): HistoryChange {
    return finishedChange(this.run, this.compiled, { ofStatements: digest });
  }

  finalChangeAfter(first: HistoryChange, place: Place): HistoryChange {
    return this.run.history.following(first, this.compiled.script, () => this.finalChange(place));
  }

  async save(progress: Progress): Promise<void> {
    const { script, direction } = this.compiled;
    const results = this.results.unsaved();
    await this.commit(this.run.history.progressed(script, direction, this.stored(progress), results));
  }

  async checkpoint(): Promise<void> {
    await this.save(await this.progress());
    this.retries.madeProgress();
  }

  /** In place of a checkpoint, where a later run could tell without it. The next write says so too. */
  async passBy(): Promise<void> {
    this.unsaved = this.stored(await this.progress());
    this.retries.madeProgress();
  }

  /** After a failure, which the user may answer by changing the schema, nothing is left for the catalog to tell. */
  async saveWhatWasPassed(): Promise<void> {
    if (!this.unsaved) return;
    const { session, history } = this.run;
    await session.rollback();
    await history.write(history.progressed(this.compiled.script, this.compiled.direction, this.unsaved));
  }

  async commit(change: HistoryChange): Promise<void> {
    const send = async (begin: boolean): Promise<Row[]> => {
      await this.run.session.run([], { begin, history: change.sql, commit: true }).catch((error: unknown) => {
        throw (error as SqlFailure).index === undefined ? error : blame('history', error);
      });
      return [];
    };
    await this.transaction.send({ send, characters: 0, commits: true });
    this.committed(change);
  }

  committed(change: HistoryChange): void {
    change.committed();
    this.unsaved = undefined;
  }
}
