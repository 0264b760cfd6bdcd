import { connect } from '../databases/connect.js';
import type { Connection } from '../databases/database.js';
import { adviceOn, SqlFailure } from '../databases/sql-failure.js';
import { BcdbError } from '../support/errors.js';
import type { StopReason } from '../support/stop-on-signals.js';
import { InterruptedError } from './errors.js';
import type { MigrationSetup } from './migration-setup.js';

/** Calls `cutOff` once a signal's grace is over. The result takes that back. */
function afterGrace(signal: AbortSignal | undefined, cutOff: () => void): () => void {
  let timer: NodeJS.Timeout | undefined;
  const start = (): void => {
    const { graceMs } = Object(signal?.reason) as Partial<StopReason>;
    if (graceMs !== undefined) timer = setTimeout(cutOff, graceMs);
  };
  signal?.addEventListener('abort', start);
  return () => {
    signal?.removeEventListener('abort', start);
    clearTimeout(timer);
  };
}

/** Runs `work` on a connection of its own. With `patient`, a server that is still starting is waited for. */
export async function withConnection<Result>(
  { settings, startupTimeoutMs, waitTimeoutMs, logger, signal }: MigrationSetup,
  { readOnly, patient }: { readOnly: boolean; patient?: boolean },
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const patienceMs = {
    unreachable: startupTimeoutMs ?? (patient ? 10_000 : 0),
    starting: startupTimeoutMs ?? (patient ? 60_000 : 0),
  };
  const onWait = (message: string): void => logger.warn(message);
  let connection: Connection | undefined;
  let stopWatching = (): void => undefined;
  const cutOff = new Promise<never>((_, reject) => {
    stopWatching = afterGrace(signal, () => {
      connection?.abandon?.(new InterruptedError());
      reject(new InterruptedError());
    });
  });
  const connectAndWork = async (): Promise<Result> => {
    connection = await connect(settings, {
      readOnly,
      patienceMs,
      mostUnsureMs: waitTimeoutMs,
      signal,
      onWait,
    });
    try {
      return await work(connection);
    } finally {
      await connection.close();
    }
  };
  try {
    return await Promise.race([connectAndWork(), cutOff]);
  } catch (error) {
    if (signal?.aborted && error === signal.reason) throw new InterruptedError();
    if (!(error instanceof SqlFailure)) throw error;
    const fix = adviceOn(error) ?? 'Run `bcdb doctor` to check the entry.';
    throw new BcdbError(`The database refused the runner's own bookkeeping: ${error.message}. ${fix}`);
  } finally {
    stopWatching();
  }
}
