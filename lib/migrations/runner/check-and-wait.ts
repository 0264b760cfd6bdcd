import type { Connection } from '../../databases/database.js';
import { unlessRefused } from '../../databases/sql-failure.js';
import { PendingScriptsError, WaitTimeoutError } from '../errors.js';
import { checkApplied } from '../history/check-applied.js';
import { readCombinedHistory } from '../history/combined-history.js';
import { noticeOfUnwritten, splitPending } from '../history/unwritten.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { MigrationResult } from '../result.js';
import { listIds, type Script } from '../scripts/script.js';
import { withConnection } from '../with-connection.js';
import { poll } from './poll.js';

async function pendingScripts(setup: MigrationSetup, connection: Connection): Promise<Script[]> {
  const found = await readCombinedHistory(setup, connection, { asLesserRole: true });
  const { due, unwritten } = await splitPending(setup, found);
  // Waiting would not end a clash of numbers, but its warnings are given only once.
  await checkApplied(due.length > 0 ? { ...setup, checkEdits: false } : setup, found.history);
  if (due.length > 0) return due;
  for (const script of unwritten) setup.logger.warn(noticeOfUnwritten(script));
  if (found.warning) setup.logger.warn(found.warning);
  return [];
}

export async function refusePending(setup: MigrationSetup, connection: Connection): Promise<MigrationResult> {
  const pending = await pendingScripts(setup, connection);
  if (pending.length === 0) return { steps: [] };
  throw new PendingScriptsError(
    `Scripts are pending: ${listIds(pending)}. The mode is "check", so run \`bcdb migrate\` first.`,
    pending.map(({ id }) => id),
  );
}

/** Connects anew for each look, so that a waiting fleet holds no connections and sees a SQLite file appear. */
export async function waitForScripts(
  setup: MigrationSetup,
  isUpToDate: (setup: MigrationSetup, connection: Connection) => Promise<boolean>,
): Promise<MigrationResult> {
  let pending = setup.scripts;
  const look = async (connection: Connection): Promise<boolean> => {
    if (await isUpToDate(setup, connection)) return true;
    pending = (await unlessRefused(pendingScripts(setup, connection))) ?? pending;
    return pending.length === 0;
  };
  await poll(setup, {
    isDone: () => withConnection(setup, { readOnly: true, patient: true }, look),
    awaited: () => `another process to apply ${listIds(pending)}`,
    timedOut: (text) => new WaitTimeoutError(`${text} Run \`bcdb migrate\`, or raise waitTimeoutMs.`),
    longestPauseMs: 2000,
  });
  return { steps: [] };
}
