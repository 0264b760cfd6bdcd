import type { CatalogOptions, Schema, SchemaObject } from '../catalog.js';
import type { Queryable } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { phrase, render } from '../sql/canonical.js';
import { keyword, tokens } from '../sql/lexer.js';
import { nameOf, spell, tableObjects } from './catalog-table.js';
import { readTable } from './rebuild.js';
import { syntax } from './syntax.js';

type Stored = Record<'type' | 'name' | 'owner' | 'sql', string>;

// A virtual table keeps its data in shadow tables, which come and go with it.
const storedObjects = `
  SELECT m.type, m.name, COALESCE(t.name, m.tbl_name) AS owner, m.sql
  FROM sqlite_master m LEFT JOIN pragma_table_list t ON t.schema = 'main' AND t.name = m.tbl_name COLLATE NOCASE
  WHERE m.sql IS NOT NULL AND m.name NOT GLOB 'sqlite_*' AND t.type IS NOT 'shadow'`;

async function objectsOf(connection: Queryable, { type, name, owner, sql }: Stored): Promise<Schema> {
  if (type === 'table' && !/^CREATE VIRTUAL/i.test(sql))
    return tableObjects(await readTable(connection, name));
  const all = [...tokens(sql, syntax)];
  if (type === 'index') {
    const keys = render(all.slice(all.findIndex(({ text }) => text === '(')), spell);
    return [
      { kind: type, name, table: owner, definition: phrase(keyword(all[1]) === 'UNIQUE' && 'unique', keys) },
    ];
  }
  // SQLite stores every statement as CREATE, the kind and the bare name.
  const definition = render(all.slice(type === 'table' ? 4 : 3), spell);
  return type === 'trigger'
    ? [{ kind: type, name, table: owner, definition: definition.replace(' for each row ', ' ') }]
    : [{ kind: type, name, definition }];
}

/** A foreign key that names no columns means its parent's primary key. */
function withReferencedColumns(objects: Schema): Schema {
  const primaryKeys = new Map<string, string>();
  for (const { kind, table = '', definition } of objects) {
    const columns = kind === 'constraint' && /^primary key (\(.*\))/.exec(definition)?.[1];
    if (columns) primaryKeys.set(nameOf(table), columns);
  }
  return objects.map((object): SchemaObject => {
    if (object.kind !== 'constraint' || !object.definition.startsWith('foreign key')) return object;
    const definition = object.definition.replace(
      /(?<= references )(\w+|"(?:[^"]|"")*")(?= |$)/,
      (parent) => parent + (primaryKeys.get(parent) ?? ''),
    );
    return { ...object, definition };
  });
}

// Verifying reads one connection's schema hundreds of times, and little of it changes in between.
const lastRead = new WeakMap<Queryable, Map<string, Schema>>();

export async function readCatalog(
  connection: Queryable,
  _settings: ConnectionSettings,
  { ignoredTables }: CatalogOptions,
): Promise<Schema> {
  const parsed = new Map<string, Schema>();
  for (const stored of (await connection.query(storedObjects)) as Stored[]) {
    if (ignoredTables.has(stored.owner.toLowerCase())) continue;
    const key = `${stored.owner}\0${stored.sql}`;
    parsed.set(key, lastRead.get(connection)?.get(key) ?? (await objectsOf(connection, stored)));
  }
  lastRead.set(connection, parsed);
  return withReferencedColumns([...parsed.values()].flat());
}
