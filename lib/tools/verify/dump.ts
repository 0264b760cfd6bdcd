import { pickSelector, selectEntry } from '../../credentials/selector.js';
import { readSchema, type Schema } from '../../databases/inspection.js';
import { interpretEntry } from '../../databases/settings/interpret-entry.js';
import { createContext } from '../../migrations/migration-setup.js';
import type { MigratorOptions } from '../../migrations/migrator.js';
import { readingSelected } from './read-selected.js';

/** The selected database's schema. It needs no scripts. */
export async function dump(options: MigratorOptions): Promise<Schema> {
  const settings = interpretEntry(await selectEntry(pickSelector(options)));
  const context = await createContext(settings, { ...options, scripts: [] });
  return readingSelected(context, (connection) =>
    readSchema(connection, settings, { ignoreTables: [context.table] }),
  );
}
