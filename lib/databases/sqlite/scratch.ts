import { mkdirSync, rmSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FileSystemError, messageOf } from '../../support/errors.js';
import type { InDatabase, Scratch, ScratchSource } from '../scratch.js';
import { type ConnectionSettings, withSettings } from '../settings/connection-settings.js';
import { opening } from '../sql/lexer.js';
import { newScratchName } from '../sql/scratch-server.js';
import { quoteString } from '../sql/values.js';
import { syntax } from './syntax.js';

function reachOf(sql: string): string | undefined {
  const words = opening(sql, syntax, 3);
  if (/^VACUUM (\S+ )?INTO\b/.test(words)) return 'writes another file';
  const inMemory = /^\s*ATTACH\s+(DATABASE\s+)?'(:memory:)?'\s+AS\b/i.test(sql);
  return /^ATTACH\b/.test(words) && !inMemory ? 'attaches another file' : undefined;
}

export async function planScratch(
  settings: ConnectionSettings,
  { selected }: ScratchSource,
  inDatabase: InDatabase,
): Promise<Scratch> {
  const [{ encoding = 'UTF-8' } = {}] = (await selected?.query('PRAGMA encoding')) ?? [];
  return newScratch(settings, String(encoding), inDatabase);
}

/** A folder of its own holds the file, with its journal and its lock. */
function newScratch(settings: ConnectionSettings, encoding: string, inDatabase: InDatabase): Scratch {
  const folder = join(tmpdir(), newScratchName());
  const file = join(folder, 'scratch.sqlite3');
  const remove = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

  return {
    name: file,
    settings: withSettings(settings, { database: file }),
    withoutDurability: 'PRAGMA synchronous = OFF',
    reachOf,
    twin: () => newScratch(settings, encoding, inDatabase),

    async create(original) {
      try {
        mkdirSync(folder, { mode: 0o700 });
      } catch (error) {
        throw new FileSystemError(
          `Could not make a folder for the scratch database: ${messageOf(error)}. Set TMPDIR to a folder that you may write to.`,
        );
      }
      process.once('exit', remove);
      if (original) return copyFile(original.name, file);
      await inDatabase(file, async (connection) => {
        await connection.query(`PRAGMA encoding = ${quoteString(encoding)}`);
        // The encoding is stored along with the first table.
        await connection.query('CREATE TABLE first (n)');
        await connection.query('DROP TABLE first');
      });
    },

    drop() {
      process.off('exit', remove);
      return Promise.resolve().then(remove);
    },
  };
}
