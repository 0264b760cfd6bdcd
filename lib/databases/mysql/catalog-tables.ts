import type { Schema, SchemaObject } from '../catalog.js';
import { phrase } from '../sql/canonical.js';
import { quoteString } from '../sql/values.js';
import { type CatalogReader, groupBy, inOrder, type TextRow } from './catalog-reader.js';

const partOf = (row: TextRow, kind: string, name: string | undefined, definition: string): SchemaObject => ({
  kind,
  name: name ?? '',
  table: row.table_name,
  definition,
});

/** MySQL escapes an expression's quotes, and marks its strings with a character set that an ALTER can change. */
const mysqlExpression = (text = ''): string =>
  text.replace(/(?<=^|[\s(,])_[a-z\d]+(?=\\?')/g, '').replace(/\\(['\\])/g, '$1');

/** MariaDB gives a default as SQL; MySQL gives a value bare, and marks an expression. */
function defaultOf(reader: CatalogReader, row: TextRow, mariadb: boolean): string | undefined {
  const { column_default: value, extra = '' } = row;
  if (value === undefined || (mariadb && value === 'NULL')) return undefined;
  if (mariadb) return value.includes('`') ? reader.code(value) : value;
  return extra.includes('DEFAULT_GENERATED') ? mysqlExpression(value) : quoteString(value);
}

/** MySQL keeps a default that was written in brackets as an expression, even a constant. */
const defaultMeaning = (value: string): string =>
  value
    .replace(/^now\((\d*)\)$/, (_, digits: string) => `CURRENT_TIMESTAMP${digits && `(${digits})`}`)
    .replace(/^\d+$/, "'$&'");

async function columns(reader: CatalogReader, tables: TextRow[], mariadb: boolean): Promise<Schema> {
  const collations = new Map(tables.map((table) => [table.table_name, table.table_collation]));
  const wanted =
    'table_name, column_name, column_type, collation_name, is_nullable, column_default, extra, generation_expression';
  return (await reader.rows('columns', 'table_schema', wanted))
    .filter((row) => collations.has(row.table_name))
    .map((row) => {
      const [collation, value] = [row.collation_name, defaultOf(reader, row, mariadb)];
      const computed = row.generation_expression;
      const withDefault = (spelt?: string): string =>
        phrase(
          row.column_type,
          collation && collation !== collations.get(row.table_name) && `collate ${collation}`,
          row.is_nullable === 'NO' && 'not null',
          spelt && `default ${spelt}`,
          row.extra?.replace('DEFAULT_GENERATED', '').trim().toLowerCase(),
          computed && `as ${mariadb ? computed : mysqlExpression(computed)}`,
        );
      return {
        ...partOf(row, 'column', row.column_name, withDefault(value)),
        meaning: withDefault(value && defaultMeaning(value)),
      };
    });
}

async function indexes(reader: CatalogReader): Promise<Schema> {
  return groupBy(await reader.rows('statistics', 'table_schema'), 'table_name', 'index_name').map((rows) => {
    const [index] = rows;
    const keys = inOrder(rows, 'seq_in_index').map((key) =>
      phrase(
        (key.column_name ?? `(${mysqlExpression(key.expression)})`) +
          (key.sub_part ? `(${key.sub_part})` : ''),
        key.collation === 'D' && 'desc',
      ),
    );
    const definition = phrase(
      index.non_unique === '0' && 'unique',
      index.index_type?.toLowerCase(),
      `(${keys.join(', ')})`,
      (index.is_visible === 'NO' || index.ignored === 'YES') && 'invisible',
    );
    return partOf(index, 'index', index.index_name, definition);
  });
}

async function foreignKeys(reader: CatalogReader): Promise<Schema> {
  const idOf = (row: TextRow): string => JSON.stringify([row.table_name, row.constraint_name]);
  const rules = await reader.rows('referential_constraints', 'constraint_schema');
  if (rules.length === 0) return [];
  const rulesById = new Map(rules.map((row) => [idOf(row), row]));
  const usage = (await reader.rows('key_column_usage', 'table_schema')).filter(
    (row) => row.referenced_table_name,
  );
  // InnoDB treats these two alike, and which one it reports depends on how the table was last altered.
  const action = (event: string, rule = 'RESTRICT'): string | false =>
    rule !== 'RESTRICT' && rule !== 'NO ACTION' && `on ${event} ${rule.toLowerCase()}`;
  return groupBy(usage, 'table_name', 'constraint_name').map((rows) => {
    const [key] = rows;
    const list = (field: string): string =>
      inOrder(rows, 'ordinal_position')
        .map((row) => row[field])
        .join(', ');
    const elsewhere = key.referenced_table_schema !== key.table_schema;
    const parent = [...(elsewhere ? [key.referenced_table_schema] : []), key.referenced_table_name].join('.');
    const definition = phrase(
      `foreign key (${list('column_name')}) references ${parent} (${list('referenced_column_name')})`,
      action('delete', rulesById.get(idOf(key))?.delete_rule),
      action('update', rulesById.get(idOf(key))?.update_rule),
    );
    return partOf(key, 'constraint', key.constraint_name, definition);
  });
}

async function checks(reader: CatalogReader, mariadb: boolean): Promise<Schema> {
  // MySQL's names are unique in the database, and it keeps the table elsewhere.
  const source = mariadb
    ? 'check_constraints'
    : 'check_constraints NATURAL JOIN information_schema.table_constraints';
  const rows = await reader.rows(source, 'constraint_schema');
  return rows
    .filter(({ constraint_type: type = 'CHECK' }) => type === 'CHECK')
    .map((row) => {
      const clause = mariadb ? reader.code(row.check_clause) : mysqlExpression(row.check_clause);
      const definition = phrase(`check (${clause})`, row.enforced === 'NO' && 'not enforced');
      // MariaDB names a column's own check after the column, and may keep that name through a rename.
      return partOf(row, 'constraint', row.level === 'Column' ? '' : row.constraint_name, definition);
    });
}

async function partitions(reader: CatalogReader, tables: TextRow[]): Promise<Schema> {
  if (!tables.some((table) => table.create_options?.includes('partitioned'))) return [];
  return (await reader.rows('partitions', 'table_schema'))
    .filter((row) => row.partition_name)
    .map((row) => {
      const definition = phrase(
        `by ${row.partition_method?.toLowerCase() ?? ''} (${reader.code(row.partition_expression)})`,
        row.partition_description && `values ${row.partition_description}`,
        row.subpartition_name && `subpartition ${row.subpartition_name}`,
      );
      return partOf(row, 'partition', row.partition_name, definition);
    });
}

/** The given tables, with their columns, keys and constraints. */
export async function readTables(
  reader: CatalogReader,
  tables: TextRow[],
  mariadb: boolean,
): Promise<Schema> {
  const own = tables.map((table) => ({
    kind: 'table',
    name: table.table_name ?? '',
    definition: phrase(
      `engine ${table.engine ?? 'unknown'} collate ${table.table_collation ?? 'unknown'}`,
      table.table_type === 'SYSTEM VERSIONED' && 'with system versioning',
      table.create_options?.trim().toLowerCase(),
    ),
  }));
  return [
    ...own,
    ...(await columns(reader, tables, mariadb)),
    ...(await indexes(reader)),
    ...(await foreignKeys(reader)),
    ...(await checks(reader, mariadb)),
    ...(await partitions(reader, tables)),
  ];
}
