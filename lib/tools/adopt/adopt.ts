import { resolve } from 'node:path';
import { tools } from '../../migrations/history/adopted/manifest.js';
import { appliedNames } from '../../migrations/history/adopted/prisma-and-typeorm.js';
import { readTable } from '../../migrations/history/read-history.js';
import { dialectOf, type MigrationSetup } from '../../migrations/migration-setup.js';
import { type MigratorOptions, selectSetup } from '../../migrations/migrator.js';
import { listIds } from '../../migrations/scripts/script.js';
import { withConnection } from '../../migrations/with-connection.js';
import { DiskFolder } from '../generate/disk-folder.js';
import { chooseRelease, place, releasesWithManifests, saveManifest } from './adopted-release.js';
import type { OldTool } from './old-tool.js';

async function readOldTable(setup: MigrationSetup, { tool, names }: OldTool, table: string): Promise<void> {
  const dialect = await dialectOf(setup);
  const applied = await withConnection(setup, { readOnly: true }, (connection) =>
    appliedNames({ tool, table }, (name, columns) =>
      readTable(connection, name, columns.map((column) => dialect.quote(column)).join(', ')),
    ),
  );
  const unknown = [...(applied ?? [])]
    .filter((name) => !names.some((own) => own.normalize() === name))
    .map((id) => ({ id }));
  if (unknown.length > 0)
    setup.logger.warn(
      `"${table}" lists migrations that are not in this project, and are left out: ${listIds(unknown)}.`,
    );
  if (applied) return;
  const renamed =
    tool === 'typeorm' ? ' If the table has another name, run this again with --from-table.' : '';
  setup.logger.warn(
    `This database has no table "${table}", so nothing is taken over from it.${renamed} If it has the schema all the same, use \`bcdb baseline\`.`,
  );
}

/**
 * Writes a script for each of the old tool's migrations that has none yet, and gives the paths. Nothing is written
 * unless all of them convert and its table is in order.
 */
export async function adopt(
  old: OldTool,
  options: MigratorOptions,
  wantedRelease?: number,
): Promise<string[]> {
  const scripts = new DiskFolder(options.dir);
  const releases = releasesWithManifests(scripts, old.tool);
  const before = await selectSetup(
    releases.length > 0 ? options : { ...options, dir: undefined, scripts: [] },
  );
  old.check(before);
  const release = chooseRelease(scripts, releases, old.tool, wantedRelease);
  const table =
    old.table ?? releases.find(({ manifest }) => manifest)?.manifest?.table ?? tools[old.tool].table;
  await readOldTable(before, old, table);

  const adoptedNames = releases.flatMap(({ manifest }) => Object.values(manifest?.scripts ?? {}));
  const normalised = new Set(adoptedNames.map((name) => name.normalize()));
  const known = new Set(old.names.filter((name) => normalised.has(name.normalize())));
  const placed = place(
    scripts,
    release,
    old.names.filter((name) => !known.has(name)),
  );
  const releaseDir = resolve(scripts.dir, release.folder);
  const { files, warnings } = await old.convert(placed, {
    releaseDir,
    table,
    dialect: await dialectOf(before),
    database: before.database.name,
  });
  if (placed.length > 0 && before.scripts.some((script) => script.release > release.number))
    warnings.push(
      `On an empty database the adopted scripts run before those of the releases after ${release.number}.`,
    );
  const early = placed.find(({ name }) =>
    old.names.slice(old.names.indexOf(name)).some((later) => known.has(later)),
  );
  if (early)
    warnings.push(`${early.name} is older than migrations that were adopted before, but runs after them.`);

  const manifests: string[] = [];
  const written = scripts.create(
    files.map((file) => ({ ...file, path: `${release.folder}/${file.path}` })),
    () => {
      for (const each of releases) {
        if (each.manifest && each.manifest.table !== table)
          manifests.push(saveManifest(scripts, each, old.tool, { ...each.manifest, table }));
      }
      if (placed.length === 0) return;
      const added = Object.fromEntries(placed.map(({ number, name }) => [Number(number), name]));
      manifests.push(
        saveManifest(scripts, release, old.tool, {
          version: 1,
          table,
          scripts: { ...release.manifest?.scripts, ...added },
        }),
      );
    },
  );
  for (const warning of warnings) before.logger.warn(warning);
  return [...written, ...new Set(manifests)];
}
