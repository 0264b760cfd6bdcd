import type { Connection } from '../../../lib/databases/database.js';
import type { Dialect } from '../../../lib/databases/dialect.js';
import { readSchema } from '../../../lib/databases/inspection.js';
import { tokens } from '../../../lib/databases/sql/lexer.js';
import { quoteName } from '../../../lib/databases/sql/values.js';
import type { MigrationSetup } from '../../../lib/migrations/migration-setup.js';
import { asScript } from '../../../lib/tools/generate/foreign-sql.js';
import { whenUpToDate } from '../../../lib/tools/generate/schema-change.js';
import { requireProvider } from '../../../lib/tools/project/prisma-config.js';
import { findModule, installWasm, wasmPackage } from './app-packages.js';
import { diffByCommand } from './command-diff.js';
import { withKeyNames } from './key-names.js';
import { type Difference, type PrismaSchema, readSchemaFiles } from './schema-files.js';
import { diffInProcess } from './wasm-diff.js';

/** Another deployment may keep the same tables in another schema. */
function withoutSchema(name: string, sql: string, { syntax }: Dialect): string {
  const prefix = `${quoteName(name)}.`;
  const starts = [...tokens(sql, syntax)].flatMap(({ start }) =>
    sql.startsWith(prefix, start) ? start : [],
  );
  return [0, ...starts.map((start) => start + prefix.length)]
    .map((from, index) => sql.slice(from, starts[index]))
    .join('');
}

/** What Prisma's SQL needs on this database. */
async function mending(
  { database, settings }: MigrationSetup,
  { namesSchemas }: PrismaSchema,
  connection: Connection,
  dialect: Dialect,
): Promise<(sql: string) => string> {
  if (database.name === 'sqlite') {
    const live = await readSchema(connection, settings);
    return (sql) => withKeyNames(sql, live);
  }
  if (database.name !== 'postgresql' || namesSchemas) return (sql) => sql;
  const [row] = await connection.query('SELECT current_schema() AS name');
  return (sql) => withoutSchema(settings.schema ?? String(row?.name), sql, dialect);
}

/** The two halves of the script that brings the database to a Prisma schema, or nothing if it is there. It only reads. */
export async function diffSchema(setup: MigrationSetup, path?: string): Promise<Difference | undefined> {
  const schema = readSchemaFiles(path);
  requireProvider(`${schema.path} is`, schema.provider, setup.database);
  const { dialect, mend } = await whenUpToDate(setup, async ({ connection, dialect }) => ({
    dialect,
    mend: await mending(setup, schema, connection, dialect),
  }));
  // That build of the engine knows no other database.
  const fitsWasm = setup.database.name === 'postgresql' || setup.database.name === 'sqlite';
  const glue = fitsWasm ? findModule(`${wasmPackage}/schema_engine_bg`) : undefined;
  const otherWay = fitsWasm ? `To compare without downloading Prisma's engine: ${installWasm()}` : '';
  const found = await (glue ? diffInProcess(setup, schema, glue) : diffByCommand(setup, schema, otherWay));
  const [up = '', down = ''] = [found.up, found.down].map(
    (sql) => asScript(`${mend(sql).trimEnd()}\n`, dialect, setup.table).sql,
  );
  return up === '' ? undefined : { up, down: down || '-- bcdb: irreversible Prisma found no way back.\n' };
}
