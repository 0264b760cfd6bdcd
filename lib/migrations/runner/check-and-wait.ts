import type { Connection } from '../../databases/database.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import { PendingScriptsError, WaitTimeoutError } from '../errors.js';
import { pendingIn, survey } from '../history/combined-history.js';
import { type Context, withConnection } from '../migration-setup.js';
import type { MigrationResult } from '../result.js';
import { listIds, type Script } from '../scripts/script.js';
import { poll } from './poll.js';

async function pendingScripts(context: Context, connection: Connection): Promise<Script[]> {
  const found = await survey(context, connection, { asLesserRole: true });
  const pending = pendingIn(context, found);
  if (pending.length === 0 && found.warning) context.logger.warn(found.warning);
  return pending;
}

export async function refusePending(context: Context, connection: Connection): Promise<MigrationResult> {
  const pending = await pendingScripts(context, connection);
  if (pending.length === 0) return { steps: [] };
  throw new PendingScriptsError(
    `Scripts are pending: ${listIds(pending)}. The mode is "check", so run \`bcdb migrate\` first.`,
    pending.map(({ id }) => id),
  );
}

/** Connects anew for each look, so that a waiting fleet holds no connections and sees a SQLite file appear. */
export async function waitForScripts(
  context: Context,
  isUpToDate: (context: Context, connection: Connection) => Promise<boolean>,
): Promise<MigrationResult> {
  let pending = context.scripts;
  const look = async (connection: Connection): Promise<boolean> => {
    if (await isUpToDate(context, connection)) return true;
    pending = await pendingScripts(context, connection).catch((error: unknown) => {
      if (error instanceof SqlFailure) return pending;
      throw error;
    });
    return pending.length === 0;
  };
  await poll(context, {
    isDone: () => withConnection(context, { readOnly: true, patient: true }, look),
    awaited: () => `another process to apply ${listIds(pending)}`,
    timedOut: (text) => new WaitTimeoutError(`${text} Run \`bcdb migrate\`, or raise waitTimeoutMs.`),
    longestPauseMs: 2000,
  });
  return { steps: [] };
}
