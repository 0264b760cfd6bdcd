import type { Connection, Session } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import { WaitTimeoutError } from '../errors.js';
import { survey } from '../history/combined-history.js';
import { HistoryTable } from '../history/history-writer.js';
import type { Context } from '../migration-setup.js';
import { retryingOnLockTimeout } from './lock-timeout-retry.js';
import { poll } from './poll.js';

/** Everything that a holder of the lock works with. */
export interface Run {
  context: Context;
  session: Session;
  dialect: Dialect;
  history: HistoryTable;
}

/** Takes the lock, rereads the history under it, takes over what an older tool applied, and runs `work`. */
export async function withLock<Result>(
  context: Context,
  connection: Connection,
  work: (run: Run) => Promise<Result>,
): Promise<Result> {
  const session = await connection.startSession({
    table: context.table,
    lockTimeoutMs: context.lockTimeoutMs,
  });
  try {
    // A blocking call would hold a snapshot, which the holder's CREATE INDEX CONCURRENTLY waits for: a deadlock.
    await poll(context, {
      isDone: () => session.tryLock(),
      awaited: async () => `the migration lock, held by ${(await session.lockHolder()) ?? 'another process'}`,
      timedOut: (text) => new WaitTimeoutError(`${text} Let it finish, end it, or raise waitTimeoutMs.`),
      longestPauseMs: 400,
    });
    const found = await retryingOnLockTimeout(context, session, 'The history', () =>
      survey(context, session),
    );
    const history = new HistoryTable(context, session, found);
    const run = { context, session, dialect: found.dialect, history };
    if (found.warning) context.logger.warn(found.warning);
    if (found.inherited.length > 0) {
      await (await import('./record-as-applied.js')).recordAsApplied(run, found.inherited);
      const tools = found.predecessors.filter(({ applied }) => applied.length > 0).map(({ tool }) => tool);
      context.logger.log(
        `Took over ${found.inherited.length} scripts that ${tools.join(' and ')} had applied`,
      );
    }
    return await work(run);
  } finally {
    // If this fails the connection is gone, and the lock with it.
    await session.end().catch(() => undefined);
  }
}
