import { ConnectionError } from '../../support/errors.js';
import type { Queryable } from '../queryable.js';
import type { InDatabase, Scratch, ScratchSource } from '../scratch.js';
import { type ConnectionSettings, withSettings } from '../settings/connection-settings.js';
import { SqlFailure } from '../sql-failure.js';
import { checkArrival, creationDenied, newScratchName } from '../sql/scratch-server.js';
import { quoteName } from '../sql/values.js';
import { localeOf } from './admin.js';
import { reachOf } from './scratch-reach.js';

/** A search path that the database or the role sets, which a new database would not have. */
async function inheritedPath(database: Queryable, table: string): Promise<Partial<ConnectionSettings>> {
  const [row] = await database.query(
    `SELECT current_schemas(false)::text[] AS path, COALESCE(
       (SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = to_regclass($1)),
       current_schema()) AS schema`,
    [quoteName(table)],
  );
  const { path, schema } = row as { path: string[]; schema: string | null };
  return schema === null || path.join() === 'public' ? {} : { searchPath: path, schema };
}

async function describe(database: Queryable) {
  const [row = {}] = await database.query(
    `SELECT current_user AS login, current_database() AS name, current_setting('server_version_num') AS version`,
  );
  const locale = (await localeOf(database, String(row.name))) ?? '';
  return { locale, login: String(row.login), version: Number(row.version), name: String(row.name) };
}

/** The database from which to create and drop another: the one meant for that, if this login may enter it. */
function describeBase(inDatabase: InDatabase, selected?: Queryable): ReturnType<typeof describe> {
  return inDatabase('postgres', describe).catch((error: unknown) => {
    if (!(error instanceof ConnectionError)) throw error;
    return selected ? describe(selected) : inDatabase('template1', describe);
  });
}

export async function planScratch(
  settings: ConnectionSettings,
  { selected, table }: ScratchSource,
  inDatabase: InDatabase,
): Promise<Scratch> {
  const { name: base, login, version, ...usual } = await describeBase(inDatabase, selected);
  const { name: selectedName, locale } = selected
    ? await describe(selected)
    : { ...usual, name: settings.database ?? login };
  const path = selected && !settings.searchPath ? await inheritedPath(selected, table) : {};

  const newScratch = (name: string): Scratch => ({
    name,
    twin: () => newScratch(newScratchName()),
    settings: withSettings(settings, { ...path, database: name }),
    withoutDurability: 'SET synchronous_commit = off',
    reachOf: (sql) => reachOf(sql, selectedName),

    async create(original) {
      // Unlike template1, template0 is always empty, takes any locale, and has nobody connected.
      const sql = `CREATE DATABASE ${name} TEMPLATE ${original?.name ?? `template0 ${locale}`}`;
      await inDatabase(base, (connection) => connection.query(sql)).catch((error: unknown) => {
        if (!(error instanceof SqlFailure) || error.kind !== 'denied') throw error;
        throw creationDenied(error.message, `ALTER ROLE ${quoteName(login)} CREATEDB`);
      });
      await inDatabase(name, async (connection) => {
        checkArrival(name, (await connection.query('SELECT current_database() AS name'))[0]?.name);
        // The scripts run as this role, which does not own the scratch database.
        const role = settings.variables.role;
        if (typeof role !== 'string') return;
        await connection.query(
          `GRANT ALL ON DATABASE ${name} TO ${quoteName(role)}; GRANT ALL ON SCHEMA public TO ${quoteName(role)}`,
        );
      });
    },

    drop: () =>
      inDatabase(base, async (connection) => {
        const canForce = version >= 130_000;
        if (!canForce) {
          await connection.query(
            `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '${name}' AND usename = session_user`,
          );
        }
        if ((await connection.query(`SELECT FROM pg_database WHERE datname = '${name}'`)).length > 0)
          await connection.query(`DROP DATABASE ${name}${canForce ? ' WITH (FORCE)' : ''}`);
      }),
  });
  return newScratch(newScratchName());
}
