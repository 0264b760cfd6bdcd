import type { Connection, ListedTable } from '../../databases/database.js';
import { BcdbError } from '../../support/errors.js';
import { WaitTimeoutError } from '../errors.js';
import { readCombinedHistory } from '../history/combined-history.js';
import { HistoryWriter } from '../history/history-writer.js';
import { keepsTurn, type MigrationSetup } from '../migration-setup.js';
import { LockRetries } from './lock-timeout-retry.js';
import { poll } from './poll.js';
import type { Run } from './run.js';
import { askForLock } from './turn.js';

// If this fails the connection is gone, and the lock with it.
export const endRun = ({ session }: Pick<Run, 'session'>): Promise<void> =>
  session.end().catch(() => undefined);

/**
 * Takes the lock, rereads the history under it, and takes over what an older tool applied. The run must be ended.
 * Only with `startsHistory` does it go on where these scripts already have a history in another table.
 */
export async function startRun(
  setup: MigrationSetup,
  connection: Connection,
  { startsHistory = false } = {},
): Promise<Run> {
  const session = await connection.startSession({
    table: setup.table,
    lockTimeoutMs: setup.lockTimeoutMs,
    keepsTurn: keepsTurn(setup),
  });
  try {
    // Polled, because a waiting call would hold a snapshot that the holder's CREATE INDEX CONCURRENTLY waits for.
    let wasAsked = false;
    await poll(setup, {
      async isDone() {
        if (await session.tryLock()) return true;
        if (setup.runsHeld !== 'background' && (await askForLock(setup, session, connection)))
          wasAsked = true;
        return false;
      },
      awaited: async () => `the migration lock, held by ${(await session.lockHolder()) ?? 'another process'}`,
      timedOut: (text) => new WaitTimeoutError(`${text} Let it finish, end it, or raise waitTimeoutMs.`),
      // Replicas that stand by for a background script would otherwise get there first.
      longestPauseMs: () => (wasAsked ? 40 : 400),
    });
    const retrying = <Answer>(call: () => Promise<Answer>): Promise<Answer> =>
      new LockRetries(setup, session, 'The history').repeat(call);
    const found = await retrying(() => readCombinedHistory(setup, session));
    const history = new HistoryWriter(setup, session, found, retrying);
    let tables: Promise<ListedTable[]> | undefined;
    const listTables = (): Promise<ListedTable[]> =>
      (tables ??= retrying(() => setup.database.listTables(session, setup.settings)));
    const run = { setup, session, dialect: found.dialect, history, tables: listTables };
    if (!found.hasTable && !startsHistory && (await listTables()).some(({ isHistory }) => isHistory)) {
      const lost = await (
        await import('../history/lost-history.js')
      ).findLostHistory(setup, session, await listTables());
      if (lost) throw new BcdbError(lost);
    }
    await history.noteTurn(false);
    if (found.warning) setup.logger.warn(found.warning);
    if (found.inherited.length > 0) {
      await (await import('./record-as-applied.js')).recordAsApplied(run, found.inherited);
      const tools = found.adoptedHistories
        .filter(({ applied }) => applied.length > 0)
        .map(({ tool }) => tool);
      setup.logger.log(`Took over ${found.inherited.length} scripts that ${tools.join(' and ')} had applied`);
    }
    return run;
  } catch (error) {
    await endRun({ session });
    throw error;
  }
}

/** Runs `work` between `startRun` and `endRun`. */
export async function withLock<Result>(
  setup: MigrationSetup,
  connection: Connection,
  work: (run: Run) => Promise<Result>,
  options?: { startsHistory?: boolean },
): Promise<Result> {
  const run = await startRun(setup, connection, options);
  try {
    return await work(run);
  } finally {
    await endRun(run);
  }
}
