import type { CatalogFollower, CatalogOptions, Schema, SchemaObject, SchemaPieces } from '../catalog.js';
import type { Queryable } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { phrase, render } from '../sql/canonical.js';
import { keyword, tokens } from '../sql/lexer.js';
import { changedKeys } from '../sql/schema-pieces.js';
import { parseTable } from '../sql/table-definition.js';
import { nameOf, spell, tableObjects } from './catalog-table.js';
import { grammar } from './rebuild.js';
import { syntax } from './syntax.js';

type Stored = [type: string, name: string, sql: string];

const isVirtual = (sql: string): boolean => /^CREATE VIRTUAL/i.test(sql);

function objectsOf([type, name, sql]: Stored, owner: string): Schema {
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
  const [, owner = ''] = stored.find(([type]) => type === 'table' || type === 'view') ?? [];
  const objects = stored.flatMap((each) => objectsOf(each, owner));
  const found = (pattern: RegExp): string[] =>
    objects.flatMap(({ kind, definition }) => (kind === 'constraint' && pattern.exec(definition)?.[0]) || []);
  return { objects, primaryKey: found(/(?<=^primary key )\(.*\)/)[0], parents: found(bareParent) };
}

// One value, because the driver takes far longer over each row than SQLite does. No statement can hold a NUL.
const storedText = `
  SELECT group_concat(lower(tbl_name) || char(0) || type || char(0) || name || char(0) || sql, char(0)) AS text
  FROM sqlite_master WHERE sql IS NOT NULL AND name NOT GLOB 'sqlite_*'`;

/** By the name of their table, in lower case: the fields of what is stored, with a NUL before each. */
async function readStored(connection: Queryable): Promise<Map<string, string>> {
  const [{ text } = {}] = await connection.query(storedText);
  const fields = typeof text === 'string' ? text.split('\0') : [];
  const stored = new Map<string, string>();
  let hasVirtualTable = false;
  for (let at = 0; at < fields.length; at += 4) {
    const [table = '', type, name, sql = ''] = fields.slice(at, at + 4);
    stored.set(table, `${stored.get(table) ?? ''}\0${type}\0${name}\0${sql}`);
    hasVirtualTable ||= isVirtual(sql);
  }
  // A virtual table keeps its data in shadow tables, which come and go with it.
  const shadows = `SELECT lower(name) AS name FROM pragma_table_list WHERE schema = 'main' AND type = 'shadow'`;
  for (const { name } of hasVirtualTable ? await connection.query(shadows) : []) stored.delete(String(name));
  return stored;
}

const rowsIn = (text: string): Stored[] =>
  Array.from(text.matchAll(/\0([^\0]*)\0([^\0]*)\0([^\0]*)/g), (match) => match.slice(1) as Stored);

export function followCatalog(_: ConnectionSettings, { ignoredTables }: CatalogOptions): CatalogFollower {
  let stored = new Map<string, string>();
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
      const before = stored;
      stored = await readStored(connection);
      const next = new Map(pieces);
      const rekeyed = new Set<string>();
      for (const key of changedKeys(before, stored)) {
        const text = ignoredTables.has(key.toLowerCase()) ? undefined : stored.get(key);
        const relation = text === undefined ? undefined : relationOf(rowsIn(text));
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
