import type { Schema } from '../../databases/catalog.js';
import { readSchema } from '../../databases/inspection.js';
import { type MigratorOptions, selectSetup } from '../../migrations/migrator.js';
import { readingSelected } from './read-selected.js';

/** The selected database's schema. It needs no scripts. */
export async function dump(options: MigratorOptions): Promise<Schema> {
  const setup = await selectSetup({ ...options, scripts: [] });
  const schema = await readingSelected(setup, (connection) =>
    readSchema(connection, setup.settings, { ignoreTables: [setup.table] }),
  );
  return schema.map(({ meaning, ...object }) => object);
}
