import type { Connection } from '../../databases/database.js';
import { unlessRefused } from '../../databases/sql-failure.js';
import { PendingScriptsError, WaitTimeoutError } from '../errors.js';
import { checkApplied } from '../history/check-applied.js';
import { readCombinedHistory } from '../history/combined-history.js';
import { heldPart } from '../history/holds.js';
import { noticeOfUnwritten, splitPending } from '../history/unwritten.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { MigrationResult } from '../result.js';
import { listIds, type Script } from '../scripts/script.js';
import { withConnection } from '../with-connection.js';
import { poll } from './poll.js';

/** The scripts that are pending, or else the result. */
async function pendingScripts(
  setup: MigrationSetup,
  connection: Connection,
): Promise<Script[] | MigrationResult> {
  const found = await readCombinedHistory(setup, connection, { asLesserRole: true });
  const { due, unwritten, holds } = await splitPending(setup, found);
  // Waiting would not end a clash of numbers, but its warnings are given only once.
  await checkApplied(due.length > 0 ? { ...setup, checkEdits: false } : setup, found.history);
  if (due.length > 0) return due;
  for (const script of unwritten) setup.logger.warn(noticeOfUnwritten(script));
  if (found.warning) setup.logger.warn(found.warning);
  return { steps: [], ...heldPart(holds, found.history) };
}

export async function refusePending(setup: MigrationSetup, connection: Connection): Promise<MigrationResult> {
  const pending = await pendingScripts(setup, connection);
  if (!Array.isArray(pending)) return pending;
  throw new PendingScriptsError(
    `Scripts are pending: ${listIds(pending)}. The mode is "check", so run \`bcdb migrate\` first.`,
    pending.map(({ id }) => id),
  );
}

/** Connects anew for each look, so that a waiting fleet holds no connections and sees a SQLite file appear. */
export async function waitForScripts(
  setup: MigrationSetup,
  ifUpToDate: (connection: Connection) => Promise<MigrationResult | undefined>,
): Promise<MigrationResult> {
  let [pending, result]: [readonly Script[], MigrationResult] = [setup.scripts, { steps: [] }];
  const look = async (connection: Connection): Promise<boolean> => {
    const seen = (await ifUpToDate(connection)) ?? (await unlessRefused(pendingScripts(setup, connection)));
    if (Array.isArray(seen)) pending = seen;
    else if (seen) result = seen;
    return seen === result;
  };
  await poll(setup, {
    isDone: () => withConnection(setup, { readOnly: true, patient: true }, look),
    awaited: () => `another process to apply ${listIds(pending)}`,
    timedOut: (text) => new WaitTimeoutError(`${text} Run \`bcdb migrate\`, or raise waitTimeoutMs.`),
    longestPauseMs: () => 2000,
  });
  return result;
}
