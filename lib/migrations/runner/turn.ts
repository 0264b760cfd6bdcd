import type { Connection, Session } from '../../databases/database.js';
import { unlessRefused } from '../../databases/sql-failure.js';
import { BcdbError } from '../../support/errors.js';
import { turnNote, where } from '../history/history-writer.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { StepResult } from '../result.js';
import { rest } from './poll.js';

// A run of background scripts holds the migration lock only until someone asks for it. It leaves a note in the history,
// and stops at the next batch once a waiter has marked that. What it has done is committed, so it resumes as after a crash.

/** The run has stopped, to let another have the lock. */
export class GaveWay extends BcdbError {
  finished: StepResult[] = [];
}

const lookEveryMs = 50;

/** The note's row, seen from the lock's holder or from a waiter. */
export class Turn {
  private lookedAt = performance.now();

  constructor(
    private readonly setup: MigrationSetup,
    private readonly session: Session,
    /** A session that lacks the lock has not taken the entry's role. */
    private readonly prelude: Connection['prelude'] = '',
  ) {}

  /** Nothing if the lock's holder is not one that gives way. */
  async read(): Promise<'offered' | 'wanted' | undefined> {
    const { session, setup, prelude } = this;
    const sql = `${prelude}SELECT checksum FROM ${session.tableName(setup.table)}${where(turnNote)}`;
    const [row] = (await unlessRefused(session.query(sql))) ?? [];
    return row && (row.checksum === 'wanted' ? 'wanted' : 'offered');
  }

  async ask(): Promise<void> {
    const { session, setup, prelude } = this;
    const sql = `${prelude}UPDATE ${session.tableName(setup.table)} SET checksum = 'wanted'${where(turnNote)}`;
    await unlessRefused(session.run([], { begin: true, history: [sql], commit: true }));
    await session.rollback();
  }

  /** Rests that long, which may be 0, unless it must give way. */
  async rest(ms: number): Promise<void> {
    const until = performance.now() + ms;
    do {
      if (ms > 0) await rest(this.setup, Math.min(Math.ceil(until - performance.now()), 2 * lookEveryMs));
      if (performance.now() - this.lookedAt < lookEveryMs) continue;
      const state = await this.read();
      this.lookedAt = performance.now();
      if (state !== 'wanted') continue;
      this.setup.logger.log('Giving way to another process that needs the migration lock');
      throw new GaveWay('It gave way.');
    } while (performance.now() < until);
  }
}
