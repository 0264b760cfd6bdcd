import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Database } from '../../databases/database.js';
import type { DatabaseName } from '../../databases/settings/connection-settings.js';
import { readScriptFile } from '../../migrations/scripts/script-file.js';
import { UsageError } from '../../support/errors.js';

export interface PrismaConfig {
  schema?: string;
  migrations?: string;
  /** What Prisma is told to leave alone. */
  externalTables: string[];
  externalEnums: string[];
}

/** Prisma's settings. They are read as text, because running them needs their variables. */
export function readPrismaConfig(): PrismaConfig {
  const names = ['prisma7.config', '.config/prisma7', 'prisma.config', '.config/prisma'].flatMap((stem) =>
    ['ts', 'js', 'mjs', 'mts', 'cjs', 'cts'].map((end) => `${stem}.${end}`),
  );
  const file = names.find(existsSync);
  const text = file ? readScriptFile(file).replace(/^\s*\/\/.*/gm, '') : '';
  const stringsAfter = (key: string): string[] => {
    const [, value = ''] =
      new RegExp(`\\b${key}\\s*:\\s*(['"\`][^'"\`]*.|\\[[^\\]]*|(?:path\\.)?join\\([^)]*)`).exec(text) ?? [];
    return Array.from(value.matchAll(/['"`]([^'"`]*)./g), ([, each = '']) => each);
  };
  const pathAfter = (key: string): string | undefined => {
    const parts = stringsAfter(key);
    return parts.length > 0 ? join(dirname(file ?? ''), ...parts) : undefined;
  };
  return {
    schema: pathAfter('schema'),
    migrations: pathAfter('migrations\\s*:\\s*\\{[^}]*?\\bpath'),
    externalTables: stringsAfter('tables\\s*:\\s*\\{\\s*external'),
    externalEnums: stringsAfter('enums\\s*:\\s*\\{\\s*external'),
  };
}

const providers = new Map<string, DatabaseName>([
  ['postgresql', 'postgresql'],
  ['postgres', 'postgresql'],
  ['mysql', 'mysql'],
  ['sqlite', 'sqlite'],
  ['sqlserver', 'sqlserver'],
  ['mssql', 'sqlserver'],
]);

/** Refuses a database of another kind than Prisma's `provider`. `subject` starts the sentence, with its verb. */
export function requireProvider(subject: string, provider: string | undefined, database: Database): void {
  if (provider === undefined || (providers.get(provider) ?? database.name) === database.name) return;
  throw new UsageError(
    `${subject} for ${provider}, but the chosen database is ${database.label}. Choose the app's database with --env, --url or another selector.`,
  );
}
