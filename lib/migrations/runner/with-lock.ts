import type { Connection, ListedTable, Session } from '../../databases/database.js';
import { BcdbError } from '../../support/errors.js';
import { WaitTimeoutError } from '../errors.js';
import { readCombinedHistory } from '../history/combined-history.js';
import { HistoryWriter } from '../history/history-writer.js';
import { keepsTurn, type MigrationSetup } from '../migration-setup.js';
import { LockRetries } from './lock-timeout-retry.js';
import { poll } from './poll.js';
import type { Run } from './run.js';
import { Turn } from './turn.js';

// If this fails the connection is gone, and the lock with it.
export const endRun = ({ session }: Pick<Run, 'session'>): Promise<void> =>
  session.end().catch(() => undefined);

/** Gives a waiter's result, if another process has done its work meanwhile. */
export type IfDone<Result> = () => Promise<Result | undefined>;

/** Gives a session that holds the lock, unless `isDone` has said that there is no more need for it. */
async function takeLock(
  setup: MigrationSetup,
  connection: Connection,
  isDone?: () => Promise<boolean>,
): Promise<Session> {
  const session = await connection.startSession({
    table: setup.table,
    lockTimeoutMs: setup.lockTimeoutMs,
    keepsTurn: keepsTurn(setup),
  });
  const turn = new Turn(setup, session, connection.prelude);
  let holdersTurn: Awaited<ReturnType<Turn['read']>>;
  async function tryOnce(): Promise<boolean> {
    if (await session.tryLock()) return true;
    holdersTurn = setup.runsHeld === 'background' ? undefined : await turn.read();
    // A replica that came with the one that is now at a background script must not wait for that.
    if (holdersTurn && (await isDone?.())) return true;
    if (holdersTurn === 'offered') await turn.ask();
    return false;
  }
  try {
    // Polled, because a waiting call would hold a snapshot that the holder's CREATE INDEX CONCURRENTLY waits for.
    await poll(setup, {
      isDone: tryOnce,
      awaited: async () => `the migration lock, held by ${(await session.lockHolder()) ?? 'another process'}`,
      timedOut: (text) => new WaitTimeoutError(`${text} Let it finish, end it, or raise waitTimeoutMs.`),
      // Replicas that stand by for a background script would otherwise get there first.
      longestPauseMs: () => (holdersTurn ? 80 : 400),
    });
    return session;
  } catch (error) {
    await endRun({ session });
    throw error;
  }
}

/**
 * Rereads the history under the lock, and takes over what an older tool applied.
 * Only with `startsHistory` does it go on where these scripts already have a history in another table.
 */
async function runOn(setup: MigrationSetup, session: Session, startsHistory = false): Promise<Run> {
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
    const tools = found.adoptedHistories.filter(({ applied }) => applied.length > 0).map(({ tool }) => tool);
    setup.logger.log(`Took over ${found.inherited.length} scripts that ${tools.join(' and ')} had applied`);
  }
  return run;
}

/** The run must be ended. */
export async function startRun(setup: MigrationSetup, connection: Connection): Promise<Run> {
  const session = await takeLock(setup, connection);
  return runOn(setup, session).catch(async (error: unknown) => {
    await endRun({ session });
    throw error;
  });
}

/** Runs `work` while it holds the lock. */
export async function withLock<Result>(
  setup: MigrationSetup,
  connection: Connection,
  work: (run: Run) => Promise<Result>,
  { startsHistory, ifDone }: { startsHistory?: boolean; ifDone?: IfDone<Result> } = {},
): Promise<Result> {
  let done: Result | undefined;
  const session = await takeLock(setup, connection, async () => (done = await ifDone?.()) !== undefined);
  try {
    return done ?? (await work(await runOn(setup, session, startsHistory)));
  } finally {
    await endRun({ session });
  }
}
