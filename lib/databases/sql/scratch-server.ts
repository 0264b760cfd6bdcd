import { randomBytes } from 'node:crypto';
import { BcdbError } from '../../support/errors.js';
import { connect } from '../connect.js';
import type { Connection } from '../database.js';
import { type ConnectionSettings, withSettings } from '../settings/connection-settings.js';

export const scratchPrefix = 'bcdb_scratch_';

export const newScratchName = (): string => scratchPrefix + randomBytes(6).toString('hex');

/** Runs `work` on another database of the same server, with the same login. */
export async function inDatabase<Result>(
  settings: ConnectionSettings,
  database: string | undefined,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const connection = await connect(withSettings(settings, { database }));
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}

/** A pooler can map every name to one database, and the scripts would then run on that. */
export function checkArrival(wanted: string, reached: unknown): void {
  if (reached === wanted) return;
  throw new BcdbError(
    `The connection to the scratch database "${wanted}" led to "${String(reached)}". Connect to the server directly, not through a pooler.`,
  );
}

export const creationDenied = (cause: string, grant: string): BcdbError =>
  new BcdbError(
    `verify needs a scratch database, and this login may not create one: ${cause}. Select a login or a server where it may, or have an administrator run: ${grant}`,
  );
