import { connect } from '../databases/connect.js';
import type { ConnectionSettings } from '../databases/settings/connection-settings.js';
import type { MigrationOptions } from '../migrations/options.js';

/**
 * Connects once and hangs up. The ORMs report a failure late, untyped or as a pool timeout; this reports it
 * as the runner does. Unless told otherwise, it waits only for a server that says it is starting.
 */
export async function probe(
  settings: ConnectionSettings,
  { startupTimeoutMs, logger, signal }: MigrationOptions = {},
): Promise<void> {
  const patienceMs = { starting: startupTimeoutMs ?? 60_000, unreachable: startupTimeoutMs };
  const onWait = (message: string): void => logger?.warn(message);
  const connection = await connect(settings, { readOnly: true, patienceMs, signal, onWait });
  await connection.close();
}
