import type { MigrationSetup } from '../../../lib/migrations/migration-setup.js';
import { asScript } from '../../../lib/tools/generate/foreign-sql.js';
import { whenUpToDate } from '../../../lib/tools/generate/schema-change.js';
import { requireProvider } from '../../../lib/tools/project/prisma-config.js';
import { findModule, installWasm, wasmPackage } from './app-packages.js';
import { diffByCommand } from './command-diff.js';
import { diffRules } from './databases.js';
import { type Difference, readSchemaFiles } from './schema-files.js';
import { diffInProcess } from './wasm-diff.js';

/** The two halves of the script that brings the database to a Prisma schema, or nothing if it is there. It only reads. */
export async function diffSchema(setup: MigrationSetup, path?: string): Promise<Difference | undefined> {
  const [schema, rules = {}] = [readSchemaFiles(path), diffRules[setup.database.name]];
  requireProvider(`${schema.path} is`, schema.provider, setup.database);
  const { dialect, mend } = await whenUpToDate(setup, async ({ connection, dialect }) => ({
    dialect,
    mend: (await rules.mending?.(connection, setup.settings, schema)) ?? String,
  }));
  const glue = rules.inProcess && findModule(`${wasmPackage}/schema_engine_bg`);
  const otherWay = rules.inProcess ? `To compare without downloading Prisma's engine: ${installWasm()}` : '';
  const found = await (glue
    ? diffInProcess(setup, schema, glue, rules.inProcess?.fixAdapter)
    : diffByCommand(setup, schema, otherWay));
  const [up = '', down = ''] = [found.up, found.down].map(
    (sql) => asScript(`${mend(sql).trimEnd()}\n`, dialect, setup.table).sql,
  );
  return up === '' ? undefined : { up, down: down || '-- bcdb: irreversible Prisma found no way back.\n' };
}
