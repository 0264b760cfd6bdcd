import { loadDatabase } from '../../lib/databases/registry.js';
import { Migration } from '../../lib/migrations/scripts/migration.js';
import { recordOffline } from '../../lib/migrations/scripts/recording/record.js';

/** The statements of a script whose `up` is `body`, through the real recorder. */
export async function statementsOf(database, body, identifiers = 'preserve') {
  class Script extends Migration {
    up() {
      body(this);
    }
  }
  const script = { id: '1-1', release: 1, number: 1, name: 'x', file: 'x', kind: 'class', migration: Script };
  const { operations } = await recordOffline(script, 'up', { database });
  const dialect = await (await loadDatabase(database)).loadDialect({ identifiers });
  return operations.flatMap((operation) => [...dialect.compile(operation)]);
}

/** The SQL that would be sent, if the catalog answered as `catalog` does: `[text in the query, rows]`. */
export async function sqlOf(database, body, catalog = undefined) {
  const query = async (sql, params) => {
    const [, rows = []] = catalog.find(([text]) => sql.includes(text)) ?? [];
    return typeof rows === 'function' ? rows(...params) : rows;
  };
  const sent = [];
  for (const { sql, expand } of await statementsOf(database, body)) {
    sent.push(...(catalog && expand ? await expand({ query }) : [sql]));
  }
  return sent;
}
