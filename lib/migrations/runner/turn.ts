import type { Connection, Session } from '../../databases/database.js';
import { unlessRefused } from '../../databases/sql-failure.js';
import { BcdbError } from '../../support/errors.js';
import { turnNote, where } from '../history/history-writer.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { StepResult } from '../result.js';

// A run of background scripts holds the migration lock only until someone asks for it. It leaves a row in the history,
// and stops at the next batch once that is gone. What it has done is committed, so it resumes as after a crash.

/** The run has stopped, to let another have the lock. */
export class GaveWay extends BcdbError {
  finished: StepResult[] = [];
}

const lookEveryMs = 50;

const fromNote = (session: Session, { table }: MigrationSetup): string =>
  `FROM ${session.tableName(table)}${where(turnNote)}`;

/** For a session that waits for the lock. Says whether its holder is one that gives way. */
export async function askForLock(
  setup: MigrationSetup,
  session: Session,
  { prelude = '' }: Connection,
): Promise<boolean> {
  const from = fromNote(session, setup);
  if (!(await unlessRefused(session.query(`${prelude}SELECT state ${from}`)))?.length) return false;
  await unlessRefused(session.run([], { begin: true, history: [`${prelude}DELETE ${from}`], commit: true }));
  await session.rollback();
  return true;
}

export class Turn {
  private lookedAt = performance.now();

  constructor(
    private readonly setup: MigrationSetup,
    private readonly session: Session,
  ) {}

  /** Call it outside a transaction, where the history says all that has been done. */
  async giveWayIfAsked(): Promise<void> {
    if (performance.now() - this.lookedAt < lookEveryMs) return;
    const rows = await unlessRefused(
      this.session.query(`SELECT state ${fromNote(this.session, this.setup)}`),
    );
    this.lookedAt = performance.now();
    if (rows?.length !== 0) return;
    this.setup.logger.log('Giving way to another process that needs the migration lock');
    throw new GaveWay('It gave way.');
  }
}
