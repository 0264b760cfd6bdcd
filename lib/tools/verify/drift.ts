import type { Schema } from '../../databases/catalog.js';
import { readSchema } from '../../databases/inspection.js';
import { withSettings } from '../../databases/settings/connection-settings.js';
import { adoptedScripts } from '../../migrations/history/adopted/adopted-scripts.js';
import { type History, isPartial } from '../../migrations/history/read-history.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import { listIds } from '../../migrations/scripts/script.js';
import { ScriptError } from '../../support/errors.js';
import { differences, wholeSchema } from './differences.js';
import { inRecordedOrder } from './late-order.js';
import { readingSelected } from './read-selected.js';
import type { Finding } from './report.js';
import { failed } from './round-trip.js';
import type { ScratchRunner } from './scratch-runner.js';

/** An entry with a search path may share its database with other apps or tenants, whose schemas are no drift. */
function ownSchemas({ settings: { searchPath } }: MigrationSetup, built: Schema): string[] | undefined {
  if (!searchPath) return undefined;
  const usesPublic = built.some(({ name }) => name.startsWith('public.'));
  const created = built.filter(({ kind }) => kind === 'schema').map(({ name }) => name);
  return [...searchPath, ...created, ...(usesPublic ? ['public'] : [])];
}

/** Compares the selected database with what its applied scripts build, in the order that it applied them. */
export async function checkDrift(
  setup: MigrationSetup,
  runner: ScratchRunner,
  history: History,
): Promise<Finding | undefined> {
  const rows = [...history.values()];
  const onDisk = new Set(setup.scripts.map(({ id }) => id));
  const missing = rows.filter(({ id, state }) => state === 'applied' && !onDisk.has(id));
  if (missing.length > 0) {
    throw new ScriptError(
      `Cannot build applied scripts that are not on disk: ${listIds(missing)}. Run this from the version that has them.`,
    );
  }
  for (const { id } of rows.filter(isPartial))
    setup.logger.warn(`Script ${id} stopped part-way, so what there is of it shows as drift.`);

  const failure = await runner.build(inRecordedOrder(setup.scripts, history));
  if (failure) return failed(failure, 'up-fails', 'Its up fails on a new database, so drift is unknown.');
  const built = wholeSchema(await runner.read());
  // Both databases are read with one default schema, so that the same names come out qualified.
  const settings = withSettings(setup.settings, { schema: runner.setup.settings.schema });
  const oldTables = new Set(adoptedScripts(setup.scripts).map(({ table }) => table));
  const options = { ignoreTables: [setup.table, ...oldTables], schemas: ownSchemas(setup, built) };
  const actual = await readingSelected(setup, (connection) => readSchema(connection, settings, options));
  const found = differences(
    built.filter(({ name, table = name }) => !oldTables.has(table)),
    actual,
  );
  const message = 'The selected database differs from what its applied scripts build.';
  return found.length > 0 ? { kind: 'drift', message, differences: found } : undefined;
}
