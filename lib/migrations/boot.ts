import type { ConnectionSettings } from '../databases/settings/connection-settings.js';
import { stoppingOnSignals } from '../support/stop-on-signals.js';
import { readStates } from './history/read-history.js';
import { createSetup } from './migration-setup.js';
import type { MigrationMode, MigrationOptions } from './options.js';
import type { MigrationResult } from './result.js';
import { bringUpToDate } from './up-to-date.js';
import { withConnection } from './with-connection.js';

type BootOptions = MigrationOptions & { mode?: MigrationMode; root?: string };

/** Migrates for an app that is starting, before it has installed signal handlers of its own. */
export function migrateAtBoot(settings: ConnectionSettings, options: BootOptions): Promise<MigrationResult> {
  return stoppingOnSignals(options.signal, async (signal) =>
    bringUpToDate(await createSetup(settings, { ...options, signal }), options.mode),
  );
}

export interface SchemaState {
  /** The highest of this code's scripts that is applied. */
  version: string | undefined;
  pending: string[];
}

/** For health checks: it never waits for a server, opens no script and, unless some are pending, sends one query. */
export async function schemaState(settings: ConnectionSettings, options: BootOptions): Promise<SchemaState> {
  const setup = await createSetup(settings, { ...options, startupTimeoutMs: 0, signal: undefined });
  return withConnection(setup, { readOnly: true }, async (connection) => {
    const states = await readStates(connection, setup.table);
    let pending = setup.scripts.filter(({ id }) => states?.get(id) !== 'applied');
    if (pending.length > 0) {
      const { pendingIn, readCombinedHistory } = await import('./history/combined-history.js');
      pending = pendingIn(setup, await readCombinedHistory(setup, connection, { asLesserRole: true }));
    }
    const ids = new Set(pending.map(({ id }) => id));
    return { version: setup.scripts.findLast(({ id }) => !ids.has(id))?.id, pending: [...ids] };
  });
}
