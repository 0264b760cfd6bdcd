import type { MigrationSetup } from '../../../lib/migrations/migration-setup.js';
import { asScript } from '../../../lib/tools/generate/foreign-sql.js';
import { whenUpToDate } from '../../../lib/tools/generate/schema-change.js';
import { requireProvider } from '../../../lib/tools/project/prisma-config.js';
import { findModule, installWasm, wasmPackage } from './app-packages.js';
import { diffByCommand } from './command-diff.js';
import { type Difference, readSchemaFiles } from './schema-files.js';
import { diffInProcess } from './wasm-diff.js';

/** The two halves of the script that brings the database to a Prisma schema, or nothing if it is there. It only reads. */
export async function diffSchema(setup: MigrationSetup, path?: string): Promise<Difference | undefined> {
  const schema = readSchemaFiles(path);
  requireProvider(`${schema.path} is`, schema.provider, setup.database);
  const dialect = await whenUpToDate(setup, (database) => Promise.resolve(database.dialect));
  // That build of the engine knows no other database.
  const fitsWasm = setup.database.name === 'postgresql' || setup.database.name === 'sqlite';
  const glue = fitsWasm ? findModule(`${wasmPackage}/schema_engine_bg`) : undefined;
  const otherWay = fitsWasm ? `To compare without downloading Prisma's engine: ${installWasm()}` : '';
  const found = await (glue ? diffInProcess(setup, schema, glue) : diffByCommand(setup, schema, otherWay));
  const [up = '', down = ''] = [found.up, found.down].map(
    (sql) => asScript(`${sql.trimEnd()}\n`, dialect, setup.table).sql,
  );
  return up === '' ? undefined : { up, down: down || '-- bcdb: irreversible Prisma found no way back.\n' };
}
