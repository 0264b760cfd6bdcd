import { connect } from '../databases/connect.js';
import type { Connection } from '../databases/database.js';
import { SqlFailure } from '../databases/sql-failure.js';
import { BcdbError } from '../support/errors.js';
import { InterruptedError } from './errors.js';
import type { MigrationSetup } from './migration-setup.js';

/** Runs `work` on a connection of its own. With `patient`, a server that is still starting is waited for. */
export async function withConnection<Result>(
  { settings, startupTimeoutMs, logger, signal }: MigrationSetup,
  { readOnly, patient }: { readOnly: boolean; patient?: boolean },
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const patienceMs = {
    unreachable: startupTimeoutMs ?? (patient ? 10_000 : 0),
    starting: startupTimeoutMs ?? (patient ? 60_000 : 0),
  };
  let connection: Connection | undefined;
  try {
    connection = await connect(settings, {
      readOnly,
      patienceMs,
      signal,
      onWait: (message) => logger.warn(message),
    });
    return await work(connection);
  } catch (error) {
    if (signal?.aborted && error === signal.reason) throw new InterruptedError();
    if (!(error instanceof SqlFailure)) throw error;
    const fix =
      error.kind === 'denied'
        ? 'Migrate as a role that may change the schema.'
        : 'Run `bcdb doctor` to check the entry.';
    throw new BcdbError(`The database refused the runner's own bookkeeping: ${error.message}. ${fix}`);
  } finally {
    await connection?.close();
  }
}
