import { join } from 'node:path';
import { writeAtomically } from '../../credentials/admin/write-file.js';
import {
  isManifestName,
  type Manifest,
  manifestName,
  readManifest,
  type Tool,
} from '../../migrations/history/adopted/manifest.js';
import { UsageError } from '../../support/errors.js';
import type { DiskFolder } from '../generate/disk-folder.js';
import { snakeCase } from '../generate/names.js';
import { padded, type Release, releasesIn, scriptNumbers } from '../generate/releases.js';
import type { Placed } from './old-tool.js';

export interface AdoptedRelease extends Release {
  manifest?: Manifest;
}

/** Every release, with its manifest for this tool if it has one. */
export const releasesWithManifests = (scripts: DiskFolder, tool: Tool): AdoptedRelease[] =>
  releasesIn(scripts).map((release) => ({
    ...release,
    manifest: readManifest(join(scripts.dir, release.folder, manifestName(tool))),
  }));

/** By default the release of an earlier adoption, else release 0, because the old tool's schema precedes every script. */
export function chooseRelease(
  scripts: DiskFolder,
  releases: AdoptedRelease[],
  tool: Tool,
  wanted?: number,
): AdoptedRelease {
  const number = wanted ?? releases.findLast(({ manifest }) => manifest)?.number ?? 0;
  const release = releases.find((each) => each.number === number);
  if (!release) return { number, folder: `${padded(number)}_${tool}` };
  const isEmpty = Number(scriptNumbers(scripts, release.folder)()) === 1;
  if (wanted !== undefined || isEmpty || scripts.list(release.folder).files.some(isManifestName))
    return release;
  throw new UsageError(
    'Release 0 has scripts of its own. Say where the adopted ones go with --release; they run after what that release has.',
  );
}

/** Gives each migration the next number that neither a file nor the manifest has used. */
export function place(scripts: DiskFolder, { folder, manifest }: AdoptedRelease, names: string[]): Placed[] {
  const next = scriptNumbers(scripts, folder);
  return names.map((name) => {
    let number = next();
    while (manifest?.scripts[Number(number)] !== undefined) number = next();
    const words = snakeCase(name.replace(/^\d+_(?=.)|(?<!^\d+)\d{13}$/, '')) || 'migration';
    return { name, number, stem: `${number}_${Array.from(words).slice(0, 60).join('').replace(/_$/, '')}` };
  });
}

export function saveManifest(
  scripts: DiskFolder,
  { folder }: Release,
  tool: Tool,
  manifest: Manifest,
): string {
  const path = join(scripts.dir, folder, manifestName(tool));
  writeAtomically(path, `${JSON.stringify(manifest, null, 2)}\n`);
  return path;
}
