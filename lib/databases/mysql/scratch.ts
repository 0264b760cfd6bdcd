import type { InDatabase, Scratch, ScratchSource } from '../scratch.js';
import { type ConnectionSettings, withSettings } from '../settings/connection-settings.js';
import { SqlFailure } from '../sql-failure.js';
import { checkArrival, creationDenied, newScratchName, scratchPrefix } from '../sql/scratch-server.js';
import { CatalogReader } from './catalog-reader.js';
import { quoteName } from './quote-name.js';
import { reachOf } from './scratch-reach.js';
import { quoteText } from './syntax.js';

// Every login may use it, whether or not the selected database exists.
const base = 'information_schema';
const readOnlyDatabases = [base, 'performance_schema'];

function grantFor(account: string): string {
  const at = account.lastIndexOf('@');
  const pattern = quoteName(`${scratchPrefix.replaceAll('_', '\\_')}%`);
  return `GRANT ALL ON ${pattern}.* TO ${quoteText(account.slice(0, at))}@${quoteText(account.slice(at + 1))}`;
}

export async function planScratch(
  settings: ConnectionSettings,
  { selected }: ScratchSource,
  inDatabase: InDatabase,
): Promise<Scratch> {
  const name = newScratchName();
  const selectedName = settings.database ?? '';
  const [own] = selected
    ? await new CatalogReader(selected, selectedName).rows('schemata', 'schema_name')
    : [];
  // A collation implies its character set.
  const collation = own?.default_collation_name ? ` COLLATE ${quoteName(own.default_collation_name)}` : '';
  const visible = await inDatabase(base, (connection) =>
    new CatalogReader(connection, base).query('SELECT schema_name, CURRENT_USER() AS account FROM schemata'),
  );
  const others = new Set(
    [selectedName, ...visible.map((row) => row.schema_name ?? '')].map((each) => each.toLowerCase()),
  );
  for (const harmless of readOnlyDatabases) others.delete(harmless);

  return {
    name,
    settings: withSettings(settings, { database: name }),
    reachOf: (sql) => reachOf(sql, others),

    async create() {
      const sql = `CREATE DATABASE ${name}${collation}`;
      await inDatabase(base, (connection) => connection.query(sql)).catch((error: unknown) => {
        if (!(error instanceof SqlFailure) || error.code !== 'ER_DBACCESS_DENIED_ERROR') throw error;
        throw creationDenied(error.message, grantFor(visible[0]?.account ?? ''));
      });
      await inDatabase(name, async (connection) =>
        checkArrival(name, (await connection.query('SELECT DATABASE() AS name'))[0]?.name),
      );
    },

    async drop() {
      await inDatabase(base, async (connection) => {
        if ((await connection.query(`SELECT 1 FROM schemata WHERE schema_name = '${name}'`)).length === 0)
          return;
        for (const { id } of await connection.query(
          `SELECT id AS id FROM processlist WHERE db = '${name}'`,
        )) {
          // It may have just ended, or be another user's.
          await connection.query(`KILL ${Number(id)}`).catch(() => undefined);
        }
        await connection.query('SET lock_wait_timeout = 30');
        await connection.query(`DROP DATABASE ${name}`);
      });
    },
  };
}
