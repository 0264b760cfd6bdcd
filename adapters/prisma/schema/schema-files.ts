import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readScriptFile } from '../../../lib/migrations/scripts/script-file.js';
import { FileSystemError } from '../../../lib/support/errors.js';
import { type PrismaConfig, readPrismaConfig } from '../../../lib/tools/project/prisma-config.js';

export interface PrismaSchema extends Pick<PrismaConfig, 'externalTables' | 'externalEnums'> {
  /** A file, or a folder of them. */
  path: string;
  files: { path: string; content: string }[];
  provider?: string;
}

/** The SQL from the database to the schema, and back. */
export interface Difference {
  up: string;
  down: string;
}

export function readSchemaFiles(given?: string): PrismaSchema {
  const { schema, externalTables, externalEnums } = readPrismaConfig();
  const path =
    given ??
    schema ??
    ['prisma/schema.prisma', 'schema.prisma', 'prisma/schema'].find(existsSync) ??
    'prisma/schema.prisma';
  const kind = statSync(path, { throwIfNoEntry: false });
  const paths = kind?.isDirectory()
    ? readdirSync(path, { recursive: true, encoding: 'utf8' })
        .filter((name) => name.endsWith('.prisma'))
        .sort()
        .map((name) => join(path, name))
    : [path];
  if (!kind || paths.length === 0)
    throw new FileSystemError(`There is no Prisma schema at ${path}. Name it after --from-prisma.`);
  const files = paths.map((each) => ({ path: each, content: readScriptFile(each) }));
  const [, provider] =
    /^\s*datasource\s+\w+\s*\{[^}]*?^[^/\n]*\bprovider\s*=\s*"(\w+)"/m.exec(
      files
        .map(({ content }) => content)
        .join('\n')
        .replace(/\{/g, '{\n'),
    ) ?? [];
  return { path, files, provider, externalTables, externalEnums };
}
