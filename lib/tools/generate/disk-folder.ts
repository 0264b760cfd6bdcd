import { mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { defaultDir } from '../../migrations/scripts/discovery.js';
import { codeOf, FileSystemError, messageOf } from '../../support/errors.js';
import type { NewFile, ScriptFolder } from './releases.js';

export class DiskFolder implements ScriptFolder {
  constructor(readonly dir = defaultDir) {}

  list(path: string): { files: string[]; folders: string[] } {
    const folder = join(this.dir, path);
    const isFolder = (name: string): boolean =>
      statSync(join(folder, name), { throwIfNoEntry: false })?.isDirectory() ?? false;
    try {
      const names = readdirSync(folder);
      return { files: names.filter((name) => !isFolder(name)), folders: names.filter(isFolder) };
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return { files: [], folders: [] };
      throw new FileSystemError(
        `Could not read ${folder}: ${messageOf(error)}. Check the path and its permissions.`,
      );
    }
  }

  /** Writes all of the files or none, never over another, and gives their paths. `finish` is part of the same all or none. */
  create(files: readonly NewFile[], finish?: () => void): string[] {
    const written: string[] = [];
    try {
      for (const { path, text } of files) {
        const file = join(this.dir, path);
        mkdirSync(dirname(file), { recursive: true });
        writeFileSync(file, text, { flag: 'wx' });
        written.push(file);
      }
      finish?.();
    } catch (error) {
      for (const file of written) rmSync(file, { force: true });
      const fix = codeOf(error) === 'EEXIST' ? 'Move that file away' : 'Check the path and its permissions';
      throw new FileSystemError(`Could not write in ${this.dir}: ${messageOf(error)}. ${fix}.`);
    }
    return written;
  }
}
