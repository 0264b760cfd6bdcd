import type { Schema } from '../../../lib/databases/catalog.js';
import { readSchema } from '../../../lib/databases/inspection.js';
import { syntax } from '../../../lib/databases/postgresql/syntax.js';
import type { Queryable } from '../../../lib/databases/queryable.js';
import type {
  ConnectionSettings,
  DatabaseName,
} from '../../../lib/databases/settings/connection-settings.js';
import { tokens } from '../../../lib/databases/sql/lexer.js';
import { quoteName } from '../../../lib/databases/sql/values.js';
import type { PrismaSchema } from './schema-files.js';
import { type AdapterFix, readCatalogTypes } from './wasm-diff.js';

/** Where comparing a schema with one database takes more than Prisma does by itself. */
interface DiffRules {
  /** Set if the build of the engine that needs no download knows this database. */
  inProcess?: { fixAdapter?: AdapterFix };
  /** Gives the function that corrects Prisma's SQL. */
  mending?(
    connection: Queryable,
    settings: ConnectionSettings,
    schema: PrismaSchema,
  ): Promise<(sql: string) => string>;
}

/** Another deployment may keep the same tables in another schema. */
function withoutSchema(sql: string, name: string): string {
  const prefix = `${quoteName(name)}.`;
  const starts = [...tokens(sql, syntax)].flatMap(({ start }) =>
    sql.startsWith(prefix, start) ? start : [],
  );
  return [0, ...starts.map((start) => start + prefix.length)]
    .map((from, index) => sql.slice(from, starts[index]))
    .join('');
}

const plain = (columns: string): string => columns.replaceAll('"', '').toLowerCase();

/** Prisma doesn't read the names of SQLite's foreign keys, so its way back to the `live` schema would lose them. */
function withKeyNames(sql: string, live: Schema): string {
  const tables = new Set(live.flatMap(({ kind, name }) => (kind === 'table' ? name : [])));
  return sql.replace(/^CREATE TABLE "(.+)" \($[^]*?^\);$/gm, (statement, created: string) => {
    const owner = tables.has(created) ? created : created.replace(/^new_/, '');
    return statement.replace(/(?<=^\s+)FOREIGN KEY (\(.*?\)) REFERENCES/gm, (clause, columns: string) => {
      const key = live.find(
        ({ table, definition }) =>
          table === owner && plain(definition).startsWith(`foreign key ${plain(columns)} `),
      );
      return key?.name ? `CONSTRAINT ${quoteName(key.name)} ${clause}` : clause;
    });
  });
}

export const diffRules: Partial<Record<DatabaseName, DiffRules>> = {
  postgresql: {
    inProcess: { fixAdapter: readCatalogTypes },
    async mending(connection, { schema }, { namesSchemas }) {
      const [row] = await connection.query('SELECT current_schema() AS name');
      return (sql) => (namesSchemas ? sql : withoutSchema(sql, schema ?? String(row?.name)));
    },
  },
  sqlite: {
    inProcess: {},
    async mending(connection, settings) {
      const live = await readSchema(connection, settings);
      return (sql) => withKeyNames(sql, live);
    },
  },
};
