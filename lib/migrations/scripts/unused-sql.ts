import { basename, dirname } from 'node:path';
import { databaseNames } from '../../databases/registry.js';
import type { DatabaseName } from '../../databases/settings/connection-settings.js';
import type { Scripts } from './discovery.js';
import { readScriptFile } from './script-file.js';
import type { Script } from './script.js';

/** A file's name may be put together, as from the database's; then only running the script shows it. */
async function externalFiles(script: Script, database: DatabaseName): Promise<string[]> {
  const { recordOffline } = await import('./recording/record.js');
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

/** The SQL files that look like scripts, and that no script runs. */
export async function unusedSql({ scripts, looseSql }: Scripts): Promise<string[]> {
  const unused = new Set(looseSql);
  const folders = new Set(looseSql.map(dirname));
  const isNear = ({ file }: Script): number => Number(folders.has(dirname(file)));
  const users: Script[] = [];
  // Reading usually settles it, and then nothing is loaded.
  for (const script of scripts.toSorted((left, right) => isNear(right) - isNear(left))) {
    const source = unused.size > 0 && script.kind === 'class' ? sourceOf(script) : '';
    if (/\bexternal\b/.test(source)) users.push(script);
    for (const file of unused) if (source.includes(basename(file))) unused.delete(file);
  }
  for (const script of users) {
    for (const database of unused.size > 0 ? databaseNames : [])
      for (const file of await externalFiles(script, database)) unused.delete(file);
  }
  return [...unused].sort();
}

/** How to make such a file run. */
export function wayToRun(file: string): string {
  const [, number = '1', name = ''] = /^v?(\d+)?[\W_]*(.*?)\.sql$/i.exec(basename(file)) ?? [];
  const stem = `${Number(number) > 0 ? number : '1'}${name && `_${name}`}`;
  return `Name it ${stem}.up.sql in a release folder, or run it with this.external()`;
}
