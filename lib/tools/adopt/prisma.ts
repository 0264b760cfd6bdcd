import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Dialect } from '../../databases/dialect.js';
import type { DatabaseName } from '../../databases/settings/connection-settings.js';
import { readScriptFile } from '../../migrations/scripts/script-file.js';
import { FileSystemError, ScriptError, UsageError } from '../../support/errors.js';
import { DiskFolder } from '../generate/disk-folder.js';
import type { NewFile } from '../generate/releases.js';
import { withTransactionLine } from '../project/transaction-needs.js';
import type { OldTool } from './old-tool.js';

const providers = new Map<string, DatabaseName>([
  ['postgresql', 'postgresql'],
  ['postgres', 'postgresql'],
  ['mysql', 'mysql'],
  ['sqlite', 'sqlite'],
  ['sqlserver', 'sqlserver'],
  ['mssql', 'sqlserver'],
]);

/** Where Prisma's settings put the migrations. They are read as text, because running them needs their variables. */
function findFolder(): string {
  const config = ['prisma.config.ts', 'prisma.config.js', 'prisma.config.mjs'].find(existsSync);
  const text = config ? readScriptFile(config) : '';
  const [, path] = /\bmigrations\s*:\s*\{[^}]*?\bpath\s*:\s*['"]([^'"]+)/.exec(text) ?? [];
  const [, schema] = /\bschema\s*:\s*['"]([^'"]+)/.exec(text) ?? [];
  const besideSchema = schema && join(schema.endsWith('.prisma') ? dirname(schema) : schema, 'migrations');
  return path ?? (besideSchema && existsSync(besideSchema) ? besideSchema : 'prisma/migrations');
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
      if (provider === undefined || (providers.get(provider) ?? database.name) === database.name) return;
      throw new UsageError(
        `The migrations in ${folder} are for ${provider}, but the chosen database is ${database.label}. Choose the app's database with --env, --url or another selector.`,
      );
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
