import type { ConnectionSettings } from '../databases/settings/connection-settings.js';
import { messageOf } from '../support/errors.js';
import { stoppingOnSignals } from '../support/stop-on-signals.js';
import { backgroundFailures, describeHolds, holdsIn } from './history/holds.js';
import { type History, readHistory } from './history/read-history.js';
import { createSetup } from './migration-setup.js';
import type { MigrationMode, MigrationOptions } from './options.js';
import type { HeldScript, MigrationResult } from './result.js';
import type { Script } from './scripts/script.js';
import { bringUpToDate } from './up-to-date.js';
import { withConnection } from './with-connection.js';

type BootOptions = MigrationOptions & { mode?: MigrationMode; root?: string; env?: string };

/** Migrates for an app that is starting, before it has installed signal handlers of its own. */
export function migrateAtBoot(settings: ConnectionSettings, options: BootOptions): Promise<MigrationResult> {
  return stoppingOnSignals(options.signal, async (signal) => {
    const setup = await createSetup(settings, { ...options, signal });
    try {
      return await bringUpToDate(setup, options.mode);
    } catch (error) {
      if (!backgroundFailures.has(Object(error) as object)) throw error;
      setup.logger.warn(
        `A background script failed, so it and the after-deploy scripts stay held. ${messageOf(error)}`,
      );
      return bringUpToDate({ ...setup, runsHeld: 'none' });
    }
  });
}

/** Runs the background scripts that are held, or stands by while another process does, until none is left or `signal` aborts. */
export async function migrateInBackground(settings: ConnectionSettings, options: BootOptions): Promise<void> {
  await (await import('./held-runs.js')).runInBackground(await createSetup(settings, options));
}

export interface SchemaState {
  /** The highest of this code's scripts that is applied. */
  version: string | undefined;
  pending: string[];
  held: HeldScript[];
}

/** For health checks: it never waits for a server, and unless scripts are pending it sends one query and opens none. */
export async function schemaState(settings: ConnectionSettings, options: BootOptions): Promise<SchemaState> {
  const setup = await createSetup(settings, { ...options, startupTimeoutMs: 0, signal: undefined });
  return withConnection(setup, { readOnly: true }, async (connection) => {
    let history: History = new Map(await readHistory(connection, setup.table));
    const holds = await holdsIn(setup, history);
    const held = describeHolds(holds, history);
    const isApplied = ({ id }: Script): boolean => history.get(id)?.state === 'applied';
    let pending: Script[] = [];
    if (!setup.scripts.every((script) => isApplied(script) || holds.has(script))) {
      const { readCombinedHistory } = await import('./history/combined-history.js');
      const found = await readCombinedHistory(setup, connection, { asLesserRole: true });
      pending = (await (await import('./history/unwritten.js')).splitPending(setup, found)).due;
      history = found.history;
    }
    return { version: setup.scripts.findLast(isApplied)?.id, pending: pending.map(({ id }) => id), held };
  });
}
