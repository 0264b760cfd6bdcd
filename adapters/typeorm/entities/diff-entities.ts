import type { QueryRunner, Table, TableColumn } from 'typeorm';
import type { Connection } from '../../../lib/databases/database.js';
import type { Dialect } from '../../../lib/databases/dialect.js';
import type { Scalar } from '../../../lib/databases/operations.js';
import { sessionVariables } from '../../../lib/databases/postgresql/driver-config.js';
import type { Context } from '../../../lib/migrations/migration-setup.js';
import { BcdbError, messageOf, ScriptError, UsageError } from '../../../lib/support/errors.js';
import type { SchemaChange } from '../../../lib/tools/generate/schema-change.js';
import { type AppSource, listed, requireSameKind } from '../app-source/app-source.js';
import { BorrowedDataSource } from '../borrowed/borrowed-data-source.js';
import { portableQuery } from '../borrowed/driver-traits.js';
import { extensionsFor } from '../borrowed/postgresql.js';
import { changeColumnsInPlace } from './change-columns.js';

interface Query {
  query: string;
  parameters?: unknown;
}

// The options that shape a schema. Those that connect, log or change anything are left behind.
const shaping =
  /^(type|schema|namingStrategy|entityPrefix|entitySkipConstructor|uuidExtension|metadataTableName|legacySpatialSupport)$/;

/** TypeORM takes one column gone and one new for a rename. That is believed only if their types agree. */
function watchColumns({ dataSource, runner }: BorrowedDataSource, notes: string[]): void {
  const original = Object.getPrototypeOf(runner) as QueryRunner;
  runner.renameColumn = async (given, old, renamed) => {
    const [table, from, to] = [given as Table, old as TableColumn, renamed as TableColumn];
    const entity = dataSource.entityMetadatas.find(
      ({ tableName }) => table.name.split('.').at(-1) === tableName,
    );
    const wanted = entity?.findColumnWithDatabaseName(to.name);
    if (from.name === to.name || !wanted || dataSource.driver.normalizeType(wanted) !== from.type) return;
    notes.push(`${table.name}.${from.name} is taken to be renamed to ${to.name}, and keeps its values.`);
    await original.renameColumn.call(runner, table, from, to);
  };
  runner.dropColumns = (table, columns) => {
    for (const { name } of columns as TableColumn[])
      notes.push(`${(table as Table).name}.${name} is dropped, with its values.`);
    return original.dropColumns.call(runner, table, columns);
  };
}

async function compare(borrowed: BorrowedDataSource): Promise<{ up: Query[]; down: Query[] }> {
  const { upQueries, downQueries } = await borrowed.dataSource.driver.createSchemaBuilder().log();
  const up: Query[] = [...upQueries];
  if (up.some(({ query }) => borrowed.writesMetadata(query))) {
    borrowed.runner.enableSqlMemory();
    await borrowed.createMetadataTable();
    // It stays after a revert, because other scripts may use it too.
    const creation = borrowed.runner.getMemorySql().upQueries;
    const mayExist =
      borrowed.dataSource.options.type !== 'mssql' && borrowed.dataSource.options.type !== 'oracle';
    up.unshift(
      ...creation.map(({ query }) => ({
        query: mayExist ? query.replace('CREATE TABLE', '$& IF NOT EXISTS') : query,
      })),
    );
  }
  return { up, down: downQueries.toReversed() };
}

/** A connection that only reads has no search path. It is set for a transaction, so that no pooler passes it on. */
async function useSearchPath(connection: Connection, settings: Context['settings']): Promise<void> {
  await connection.query('BEGIN READ ONLY');
  for (const variable of sessionVariables(settings))
    await connection.query('SELECT set_config($1, $2, true)', variable);
}

/** What would bring the database to the app's entities. It only reads, over the runner's own connection. */
export async function diffEntities(
  source: AppSource,
  { database, table, settings }: Context,
  { connection, dialect }: { connection: Connection; dialect: Dialect },
): Promise<SchemaChange> {
  requireSameKind(source, database);
  const entities = await listed(source, 'entities');
  if (database.name === 'postgresql') await useSearchPath(connection, settings);
  const options = Object.fromEntries(Object.entries(source.options).filter(([key]) => shaping.test(key)));
  const borrowed = new BorrowedDataSource(database.name, { ...options, entities }, async (given, values) => {
    const [sql, params] = (await portableQuery(database.name, given, values)) as [string, Scalar[]];
    const rows = await connection.query(dialect.bind(sql, params), params);
    return { raw: rows, records: rows };
  });
  const { dataSource } = borrowed;
  const notes: string[] = [];
  let queries: { up: Query[]; down: Query[] };
  try {
    await borrowed.loadEntities();
    if (dataSource.entityMetadatas.length === 0)
      throw new UsageError(
        `${source.file} has no entities. List them in its "entities", as classes or patterns.`,
      );
    for (const entity of dataSource.entityMetadatas)
      if (entity.tableName === table) entity.synchronize = false;
    watchColumns(borrowed, notes);
    if (database.name !== 'sqlite') changeColumnsInPlace(database.name, borrowed, notes);
    queries = await compare(borrowed);
  } catch (error) {
    if (error instanceof BcdbError) throw error;
    throw new ScriptError(`TypeORM could not compare the entities of ${source.file}: ${messageOf(error)}`);
  }

  // Another deployment may keep the same tables in another schema.
  const { searchSchema } = dataSource.driver as { searchSchema?: string };
  const ownSchema =
    database.name === 'postgresql' && !source.options.schema ? `"${searchSchema ?? ''}".` : undefined;
  const finish = async (list: Query[]): Promise<SchemaChange['up']> => {
    const before = new Set(
      database.name === 'postgresql' ? list.flatMap(({ query }) => extensionsFor(query)) : [],
    );
    // SQLite's tables are rebuilt: dropping one must not cascade, and parking one must not take foreign keys along.
    if (
      database.name === 'sqlite' &&
      list.some(({ query }) => /^DROP TABLE "|RENAME TO/.test(query) && query.includes('"temporary_'))
    )
      before.add('PRAGMA foreign_keys = OFF').add('PRAGMA legacy_alter_table = ON');
    const statements = list.map(async ({ query, parameters }) => {
      const text = ownSchema ? query.replaceAll(ownSchema, '') : query;
      const [sql, params] = await portableQuery(database.name, text, (parameters ?? []) as unknown[]);
      return { sql, params };
    });
    return [...Array.from(before, (sql) => ({ sql, params: [] })), ...(await Promise.all(statements))];
  };
  return { up: await finish(queries.up), down: await finish(queries.down), notes };
}
