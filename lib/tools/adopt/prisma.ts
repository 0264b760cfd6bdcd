import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Dialect } from '../../databases/dialect.js';
import { readScriptFile } from '../../migrations/scripts/script-file.js';
import { FileSystemError, ScriptError } from '../../support/errors.js';
import { DiskFolder } from '../generate/disk-folder.js';
import type { NewFile } from '../generate/releases.js';
import { readPrismaConfig, requireProvider } from '../project/prisma-config.js';
import { withTransactionLine } from '../project/transaction-needs.js';
import type { OldTool } from './old-tool.js';

function findFolder(): string {
  const { migrations, schema } = readPrismaConfig();
  const besideSchema = schema && join(schema.endsWith('.prisma') ? dirname(schema) : schema, 'migrations');
  return migrations ?? (besideSchema && existsSync(besideSchema) ? besideSchema : 'prisma/migrations');
}

function copy(file: string, path: string, dialect: Dialect): NewFile {
  const sql = readScriptFile(file);
  try {
    const marked = withTransactionLine(dialect, sql);
    return { path, text: marked === sql ? readFileSync(file) : marked };
  } catch (error) {
    throw error instanceof ScriptError
      ? new ScriptError(`${file} can't be adopted. ${error.message}`)
      : error;
  }
}

/** Prisma Migrate's folder: a folder a migration, run in the order of their names. */
export function readPrisma(folder = findFolder()): OldTool {
  const names = new DiskFolder(folder)
    .list('')
    .folders.filter((name) => !name.startsWith('.'))
    .sort();
  if (names.length === 0)
    throw new FileSystemError(`There are no Prisma migrations in ${folder}. Name their folder with --from.`);
  const hollow = names.find((name) => !existsSync(join(folder, name, 'migration.sql')));
  if (hollow)
    throw new ScriptError(`${join(folder, hollow)} has no migration.sql. Restore it, or remove the folder.`);

  return {
    tool: 'prisma',
    names,
    check({ database }) {
      const lock = join(folder, 'migration_lock.toml');
      const [, provider] =
        /^\s*provider\s*=\s*["'](\w+)/m.exec(existsSync(lock) ? readScriptFile(lock) : '') ?? [];
      requireProvider(`The migrations in ${folder} are`, provider, database);
    },
    convert: (placed, { dialect }) => ({
      warnings: [],
      files: placed.flatMap(({ name, stem }) => {
        const down = join(folder, name, 'down.sql');
        const up = copy(join(folder, name, 'migration.sql'), `${stem}.up.sql`, dialect);
        return existsSync(down) ? [up, copy(down, `${stem}.down.sql`, dialect)] : [up];
      }),
    }),
  };
}
