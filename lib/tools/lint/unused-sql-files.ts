import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { databaseNames } from '../../databases/registry.js';
import type { DatabaseName } from '../../databases/settings/connection-settings.js';
import type { Scripts } from '../../migrations/scripts/discovery.js';
import { recordOffline } from '../../migrations/scripts/recording/record.js';
import { readScriptFile } from '../../migrations/scripts/script-file.js';
import type { Script } from '../../migrations/scripts/script.js';
import type { Finding } from './finding.js';

/** Numbered SQL files that are no script, in the folder of releases and in each release. */
function looseFiles(dir: string): string[] {
  const releases = readdirSync(dir, { withFileTypes: true }).filter(
    (entry) => !entry.isFile() && /^\d+(_|$)/.test(entry.name),
  );
  return [dir, ...releases.map(({ name }) => join(dir, name))].flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => /^\d+(_.*)?\.sql$/i.test(name) && !/\.(up|down)\.sql$/i.test(name))
      .map((name) => join(folder, name)),
  );
}

/** A file's name may be put together, as from the database's; then only running the script shows it. */
async function externalFiles(script: Script, database: DatabaseName): Promise<string[]> {
  const files: string[] = [];
  for (const direction of ['up', 'down'] as const) {
    const recording = await recordOffline(script, direction, { database, answer: () => [] }).catch(
      () => undefined,
    );
    for (const operation of recording?.operations ?? []) {
      if (operation.kind === 'execute' && operation.file !== undefined) files.push(operation.file);
    }
  }
  return files;
}

function sourceOf({ file }: Script): string {
  try {
    return readScriptFile(file);
  } catch {
    // Reported with the script, if it is pending.
    return '';
  }
}

export async function unusedSqlFiles({ dir, scripts }: Scripts): Promise<Finding[]> {
  const unused = new Set(dir !== undefined && existsSync(dir) ? looseFiles(dir) : []);
  for (const script of scripts) {
    const source = unused.size > 0 && script.kind === 'class' ? sourceOf(script) : '';
    if (!/\bexternal\b/.test(source)) continue;
    for (const file of unused) if (source.includes(basename(file))) unused.delete(file);
    for (const database of unused.size > 0 ? databaseNames : []) {
      for (const file of await externalFiles(script, database)) unused.delete(file);
    }
  }
  return [...unused].sort().map((file) => ({
    file,
    line: 1,
    rule: 'unused-sql-file',
    warning: true,
    message: 'No script uses this file.',
    why: 'It is numbered like a script, but never runs.',
    safeWay: [
      {
        text: `Name it ${basename(file).replace(/\.sql$/i, '.up.sql')} in a release folder, or run it with this.external()`,
      },
    ],
  }));
}
