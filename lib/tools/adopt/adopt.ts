import { join, resolve } from 'node:path';
import { writeAtomically } from '../../credentials/admin/write-file.js';
import { type Manifest, manifestName, tools } from '../../migrations/history/adopted/manifest.js';
import { appliedNames } from '../../migrations/history/adopted/prisma-and-typeorm.js';
import { readTable } from '../../migrations/history/read-history.js';
import { dialectOf, type MigrationSetup } from '../../migrations/migration-setup.js';
import { type MigratorOptions, selectSetup } from '../../migrations/migrator.js';
import { withLock } from '../../migrations/runner/with-lock.js';
import { listIds, type Script } from '../../migrations/scripts/script.js';
import { withConnection } from '../../migrations/with-connection.js';
import { DiskFolder } from '../generate/disk-folder.js';
import { type AdoptedRelease, chooseRelease, place, releasesWithManifests } from './adopted-release.js';
import type { OldTool } from './old-tool.js';

export interface Adoption {
  written: string[];
  /** The adopted scripts, old and new, by their state in this database. */
  applied: Script[];
  pending: Script[];
}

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

function saveManifest(
  scripts: DiskFolder,
  { folder }: AdoptedRelease,
  tool: string,
  manifest: Manifest,
): string {
  const path = join(scripts.dir, folder, manifestName(tool));
  writeAtomically(path, `${JSON.stringify(manifest, null, 2)}\n`);
  return path;
}

/**
 * Writes a script for each of the old tool's migrations that has none yet, and records those that its table lists
 * as applied. It runs no script. Nothing is written unless all of them convert and that table is in order.
 */
export async function adopt(
  old: OldTool,
  options: MigratorOptions,
  wantedRelease?: number,
): Promise<Adoption> {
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

  const setup = await selectSetup(options);
  // Taking the lock records them, as it does at any deployment's next boot.
  const history = await withConnection(setup, { readOnly: false }, (connection) =>
    withLock(setup, connection, (run) => Promise.resolve(run.history.rows)),
  );
  const numbers = new Map(
    releasesWithManifests(scripts, old.tool).map(({ number, manifest }) => [number, manifest?.scripts]),
  );
  const adopted = setup.scripts.filter((script) => numbers.get(script.release)?.[script.number]);
  const isApplied = ({ id }: Script): boolean => history.get(id)?.state === 'applied';
  return {
    written: [...written, ...new Set(manifests)],
    applied: adopted.filter(isApplied),
    pending: adopted.filter((script) => !isApplied(script)),
  };
}
