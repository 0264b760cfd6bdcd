import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readScriptFile } from '../../../lib/migrations/scripts/script-file.js';
import { FileSystemError, UsageError } from '../../../lib/support/errors.js';
import { type PrismaConfig, readPrismaConfig } from '../../../lib/tools/project/prisma-config.js';

export interface PrismaSchema extends Pick<PrismaConfig, 'externalTables' | 'externalEnums'> {
  /** A file, or a folder of them. */
  path: string;
  files: { path: string; content: string }[];
  provider: string;
  /** Whether its models say which schema of the database each is in. */
  namesSchemas: boolean;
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
  const code = files.map(({ content }) => content.replace(/(^|\s)\/\/.*/g, '')).join('\n');
  const [source = ''] = /^\s*datasource\s+\w+\s*\{[^}]*/m.exec(code) ?? [];
  const [, provider] = /\bprovider\s*=\s*"(\w+)"/.exec(source) ?? [];
  if (!provider)
    throw new UsageError(
      `${path} has no datasource with a provider. If the schema has several files, name their folder.`,
    );
  return { path, files, provider, namesSchemas: /\bschemas\s*=/.test(source), externalTables, externalEnums };
}
