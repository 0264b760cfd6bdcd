import type { CatalogFollower, CatalogOptions, Schema, SchemaObject, SchemaPieces } from '../catalog.js';
import type { Queryable } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { phrase, render } from '../sql/canonical.js';
import { keyword, tokens } from '../sql/lexer.js';
import { parseTable } from '../sql/table-definition.js';
import { nameOf, spell, tableObjects } from './catalog-table.js';
import { grammar } from './rebuild.js';
import { syntax } from './syntax.js';

/** A row of `sqlite_master`. `key` is its table's name in lower case. */
type Stored = Record<'key' | 'type' | 'name' | 'sql', string>;

const isVirtual = (sql: string): boolean => /^CREATE VIRTUAL/i.test(sql);

function objectsOf({ type, name, sql }: Stored, owner: string): Schema {
  if (type === 'table' && !isVirtual(sql)) return tableObjects(name, parseTable(sql, grammar));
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

/** What a table or view and its indexes and triggers say by themselves. */
interface Relation {
  objects: Schema;
  primaryKey?: string;
  /** The tables that a foreign key points to without naming their columns. */
  parents: string[];
}

const bareParent = /(?<=^foreign key .*? references )(\w+|"(?:[^"]|"")*")(?= |$)/;

function relationOf(stored: Stored[]): Relation {
  const owner = stored.find(({ type }) => type === 'table' || type === 'view')?.name ?? '';
  const objects = stored.flatMap((each) => objectsOf(each, owner));
  const found = (pattern: RegExp): string[] =>
    objects.flatMap(({ kind, definition }) => (kind === 'constraint' && pattern.exec(definition)?.[0]) || []);
  return { objects, primaryKey: found(/(?<=^primary key )\(.*\)/)[0], parents: found(bareParent) };
}

/** Brings `stored`, which is by each row's SQL, up to date. Gives the keys of the rows that came or went. */
async function readChanges(connection: Queryable, stored: Map<string, Stored>): Promise<Set<string>> {
  // One value, because the driver takes far longer over each row than SQLite does. No statement can hold a NUL.
  const [{ text } = {}] = await connection.query(
    'SELECT group_concat(sql, char(0)) AS text FROM sqlite_master',
  );
  const fresh = new Set(typeof text === 'string' ? text.split('\0') : []);
  const keys = new Set<string>();
  stored.forEach(({ key }, sql) => {
    if (fresh.delete(sql)) return;
    keys.add(key);
    stored.delete(sql);
  });
  const rows = await connection.query(
    'SELECT lower(tbl_name) AS key, type, name, sql FROM sqlite_master WHERE sql IN (SELECT value FROM json_each(?))',
    [JSON.stringify([...fresh])],
  );
  for (const row of rows as Stored[]) {
    stored.set(row.sql, row);
    keys.add(row.key);
  }
  return keys;
}

/** A virtual table keeps its data in shadow tables, which come and go with it. */
async function shadowTables(connection: Queryable, rows: Stored[]): Promise<unknown[]> {
  if (!rows.some(({ sql }) => isVirtual(sql))) return [];
  const query = `SELECT lower(name) AS key FROM pragma_table_list WHERE schema = 'main' AND type = 'shadow'`;
  return (await connection.query(query)).map(({ key }) => key);
}

export function followCatalog(_: ConnectionSettings, { ignoredTables }: CatalogOptions): CatalogFollower {
  const stored = new Map<string, Stored>();
  let pieces: SchemaPieces = new Map();
  const relations = new Map<string, Relation>();
  /** By a table's name as a definition spells it. */
  const primaryKeys = new Map<string, string | undefined>();

  /** A foreign key that names no columns means its parent's primary key. */
  const withReferencedColumns = (object: SchemaObject): SchemaObject => ({
    ...object,
    definition: object.definition.replace(bareParent, (parent) => parent + (primaryKeys.get(parent) ?? '')),
  });

  return {
    async read(connection) {
      const keys = await readChanges(connection, stored);
      const all = [...stored.values()];
      const changed = new Map(Array.from(keys, (key): [string, Stored[]] => [key, []]));
      for (const row of all) changed.get(row.key)?.push(row);
      const shadows = await shadowTables(connection, all);
      const next = new Map(pieces);
      const rekeyed = new Set<string>();
      for (const [key, rows] of changed) {
        const isListed =
          !ignoredTables.has(key.toLowerCase()) && !key.startsWith('sqlite_') && !shadows.includes(key);
        const relation = isListed && rows.length > 0 ? relationOf(rows) : undefined;
        if (primaryKeys.get(nameOf(key)) !== relation?.primaryKey) rekeyed.add(nameOf(key));
        primaryKeys.set(nameOf(key), relation?.primaryKey);
        next.delete(key);
        if (relation) relations.set(key, relation);
        else relations.delete(key);
      }
      relations.forEach(({ objects, parents }, key) => {
        if (!next.has(key) || parents.some((parent) => rekeyed.has(parent)))
          next.set(key, parents.length > 0 ? objects.map(withReferencedColumns) : objects);
      });
      return (pieces = next);
    },
  };
}

export async function readCatalog(
  connection: Queryable,
  settings: ConnectionSettings,
  options: CatalogOptions,
): Promise<Schema> {
  return [...(await followCatalog(settings, options).read(connection)).values()].flat();
}
