import type { Schema } from '../../../lib/databases/catalog.js';
import { quoteName } from '../../../lib/databases/sql/values.js';

const plain = (columns: string): string => columns.replaceAll('"', '').toLowerCase();

/** Prisma doesn't read the names of SQLite's foreign keys, so its way back to the `live` schema would lose them. */
export function withKeyNames(sql: string, live: Schema): string {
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
