import type { QueryRunner, Table, TableColumn } from 'typeorm';
import type { Connection } from '../../../lib/databases/database.js';
import type { Dialect } from '../../../lib/databases/dialect.js';
import type { Scalar } from '../../../lib/databases/operations.js';
import type { MigrationSetup } from '../../../lib/migrations/migration-setup.js';
import { BcdbError, messageOf, ScriptError, UsageError } from '../../../lib/support/errors.js';
import type { SchemaChange } from '../../../lib/tools/generate/schema-change.js';
import { type AppSource, listed, requireSameKind } from '../app-source/app-source.js';
import { BorrowedDataSource } from '../borrowed/borrowed-data-source.js';
import { portableQuery, typeOrmDrivers } from '../borrowed/drivers.js';
import { changeColumnsInPlace } from './change-columns.js';
import { diffRules } from './databases.js';
import type { DiffRules } from './diff-rules.js';
import { overlookSpellings } from './same-columns.js';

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

async function compare(
  borrowed: BorrowedDataSource,
  rules: DiffRules,
): Promise<{ up: Query[]; down: Query[] }> {
  const { upQueries, downQueries } = await borrowed.dataSource.driver.createSchemaBuilder().log();
  const up: Query[] = [...upQueries];
  if (up.some(({ query }) => borrowed.writesMetadata(query))) {
    borrowed.runner.enableSqlMemory();
    await borrowed.createMetadataTable();
    // It stays after a revert, because other scripts may use it too.
    const creation = borrowed.runner.getMemorySql().upQueries;
    up.unshift(
      ...creation.map(({ query }) => ({
        query: rules.hasCreateIfNotExists ? query.replace('CREATE TABLE', '$& IF NOT EXISTS') : query,
      })),
    );
  }
  return { up, down: downQueries.toReversed() };
}

/** What would bring the database to the app's entities. It only reads, over the runner's own connection. */
export async function diffEntities(
  source: AppSource,
  { database, table, settings }: MigrationSetup,
  { connection, dialect }: { connection: Connection; dialect: Dialect },
): Promise<SchemaChange> {
  requireSameKind(source, database);
  const entities = await listed(source, 'entities');
  const [rules, driver] = [diffRules[database.name], typeOrmDrivers[database.name]];
  await rules.setUp?.(connection, settings);
  const options = Object.fromEntries(Object.entries(source.options).filter(([key]) => shaping.test(key)));
  let asked: Promise<unknown> = Promise.resolve();
  const borrowed = new BorrowedDataSource(database.name, { ...options, entities }, async (given, values) => {
    const [sql, params] = (await portableQuery(driver, given, values)) as [string, Scalar[]];
    // TypeORM asks several things at once, which `pg` warns of.
    const asking = asked.then(() => connection.query(dialect.bind(sql, params), params));
    asked = asking.catch(() => undefined);
    const rows = await asking;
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
    for (const entity of dataSource.entityMetadatas) {
      if (entity.tableName === table) entity.synchronize = false;
      // TypeORM counts them as it looks for a rename, and then keeps the old column for their sake.
      entity.columns = entity.columns.filter(({ isVirtualProperty }) => !isVirtualProperty);
    }
    overlookSpellings(borrowed, rules);
    watchColumns(borrowed, notes);
    if (!rules.rebuildsTables) changeColumnsInPlace(rules.retyping, borrowed, notes);
    queries = await compare(borrowed, rules);
  } catch (error) {
    if (error instanceof BcdbError) throw error;
    throw new ScriptError(`TypeORM could not compare the entities of ${source.file}: ${messageOf(error)}`);
  }

  // Another deployment may keep the same tables in another schema.
  const ownSchema = source.options.schema ? undefined : rules.ownSchemaPrefix?.(dataSource.driver);
  const finish = async (list: Query[]): Promise<SchemaChange['up']> => {
    const texts = list.map(({ query }) => query);
    const before = new Set([
      ...texts.flatMap((sql) => driver.prerequisitesOf?.(sql) ?? []),
      ...(rules.openingFor?.(texts) ?? []),
    ]);
    const statements = list.map(async ({ query, parameters }) => {
      const text = ownSchema ? query.replaceAll(ownSchema, '') : query;
      const [sql, params] = await portableQuery(driver, text, (parameters ?? []) as unknown[]);
      return { sql, params };
    });
    return [...Array.from(before, (sql) => ({ sql, params: [] })), ...(await Promise.all(statements))];
  };
  return { up: await finish(queries.up), down: await finish(queries.down), notes };
}
