import type { Statement } from '../../databases/dialect.js';
import type { Row } from '../../databases/queryable.js';
import { unlessRefused } from '../../databases/sql-failure.js';
import { decodeKey, encodeKey, type Key, KeyRanges } from '../../databases/sql/key-ranges.js';
import { ScriptError } from '../../support/errors.js';
import { ProgressReport } from '../batch-progress.js';
import type { WalkPosition } from '../history/progress.js';
import { dialectOf } from '../migration-setup.js';
import type { Walk } from '../scripts/recording/recorder.js';
import type { Script } from '../scripts/script.js';
import { cancellable } from './cancellable.js';
import { blame } from './failure.js';
import type { LockRetries } from './lock-timeout-retry.js';
import { rest, stopIfInterrupted } from './poll.js';
import type { Run } from './run.js';

export async function refuseCommitting({ session }: Run, statement: Statement): Promise<void> {
  if (await session.canRollBack(statement.sql)) return;
  const message =
    "it is in a batch, but can't be rolled back, so a crash could repeat it. Move it out of the batch";
  throw blame(statement, new ScriptError(message));
}

/** Hands out the batches of one `inBatches`, and sees to all that comes between two of them. */
export class BatchWalk {
  /** Where the walk will be once the batch that is out has committed. */
  private ahead?: WalkPosition;
  private isRehearsed = false;
  private readonly report: ProgressReport;

  static async start(
    run: Run,
    script: Script,
    walk: Walk,
    retries: LockRetries,
    saved?: WalkPosition,
  ): Promise<BatchWalk> {
    const { setup, session } = run;
    const { loadPrimaryKeys, label } = setup.database;
    if (!loadPrimaryKeys)
      throw new ScriptError(`inBatches() doesn't support ${label}. Write the loop with query().`);
    const dialect = walk.folds
      ? await dialectOf({ ...setup, identifiers: 'fold' }, await session.traits?.())
      : run.dialect;
    const query = (sql: string): Promise<Row[]> =>
      retries.repeat(() => cancellable(run, () => session.query(sql)));
    const ranges = await KeyRanges.of({ query }, dialect, await loadPrimaryKeys(), walk.table);
    const extent = saved ? undefined : await ranges.extent();
    const first = extent && {
      table: walk.table,
      column: ranges.column,
      rows: 0,
      totalRows: extent.rows,
      last: '',
      end: encodeKey(extent.end),
    };
    return new BatchWalk(run, script, walk, ranges, saved ?? first);
  }

  private constructor(
    private readonly run: Run,
    private readonly script: Script,
    private readonly walk: Walk,
    private readonly ranges: KeyRanges,
    /** Absent if the table is empty. */
    private position?: WalkPosition,
  ) {
    this.report = new ProgressReport(run.setup.logger, script.id, position?.rows ?? 0);
  }

  get column(): string {
    return this.ranges.column;
  }

  /** Has the batch that is out committed, and gives the next. */
  async next(
    commit: (position?: WalkPosition) => Promise<void>,
  ): Promise<{ first: Key; last: Key } | undefined> {
    const { run, ahead, ranges } = this;
    stopIfInterrupted(run.setup);
    if (!this.position) {
      if (this.isRehearsed) await commit();
      this.isRehearsed = run.setup.rehearsesBatches === true && !this.isRehearsed;
      return this.isRehearsed ? { first: ranges.anyKey, last: ranges.anyKey } : undefined;
    }
    if (ahead) await commit(ahead);
    const position = (this.position = ahead ?? this.position);
    if (ahead && position.last !== position.end) {
      this.report.show(position);
      await this.standBack();
    }
    const after = position.last === '' ? undefined : decodeKey(position.last);
    const batch = await ranges.next(after, decodeKey(position.end), this.walk.size);
    if (!batch) {
      this.report.end(position);
      return undefined;
    }
    const { first, last, rows } = batch;
    this.ahead = { ...position, last: encodeKey(last), rows: position.rows + rows };
    return { first, last };
  }

  private async standBack(): Promise<void> {
    const [{ setup, session }, turn] = [this.run, this.run.turnAt?.(this.script)];
    // It is refused only while another is writing, who has had its turn then.
    const breakMs = session.breakMs && (await unlessRefused(session.breakMs()));
    const pauseMs = Math.max(this.walk.pauseMs, breakMs ?? 0);
    if (turn) await turn.rest(pauseMs);
    else if (pauseMs > 0) await rest(setup, pauseMs);
  }
}
