import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { profileOf } from '../databases/registry.js';
import { type ConnectionSettings, withSettings } from '../databases/settings/connection-settings.js';

// A boot that fails runs no shutdown hook, and Windows can't remove a file that is still open.
const leftOver = new Set<string>();

function removeFolder(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
    leftOver.delete(folder);
  } catch {
    // It is tried again at exit.
  }
  if (leftOver.size === 0) process.off('exit', removeLeftOver);
}

function removeLeftOver(): void {
  leftOver.forEach(removeFolder);
}

/** SQLite's `:memory:` is a new database for each connection, so the runner and the ORMs share a private file. */
export class MemoryDatabase {
  #folder: string | undefined;

  /** Other settings pass unchanged. */
  place(settings: ConnectionSettings): ConnectionSettings {
    const { file } = profileOf(settings.adapter);
    if (!file || settings.database !== file.inMemory) return settings;
    if (this.#folder === undefined) {
      this.#folder = mkdtempSync(join(tmpdir(), 'bcdb-memory-'));
      if (leftOver.size === 0) process.on('exit', removeLeftOver);
      leftOver.add(this.#folder);
    }
    return withSettings(settings, { database: join(this.#folder, 'memory.sqlite3') });
  }

  remove(): void {
    if (this.#folder !== undefined) removeFolder(this.#folder);
  }
}
