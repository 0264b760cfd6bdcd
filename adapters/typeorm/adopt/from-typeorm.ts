import type { DataSourceOptions, MigrationInterface, NamingStrategyInterface } from 'typeorm';
import type { DatabaseName } from '../../../lib/databases/settings/connection-settings.js';
import { IrreversibleMigration } from '../../../lib/migrations/errors.js';
import type { Origin } from '../../../lib/migrations/history/adopted/adopted-scripts.js';
import { Migration, type MigrationClass } from '../../../lib/migrations/scripts/migration.js';
import { callSite } from '../../../lib/migrations/scripts/recording/call-site.js';
import type { Direction } from '../../../lib/migrations/scripts/script.js';
import { ScriptError } from '../../../lib/support/errors.js';
import { loadOptional } from '../../../lib/support/optional-package.js';
import { unknownOptions } from '../../../lib/support/suggest.js';

/** Options of `fromTypeOrm`. All but `transaction` are the data source's, and mean what they do there. */
export interface TypeOrmMigrationOptions {
  /** `false` runs each statement by itself, for a class that commits TypeORM's transaction part-way. */
  transaction?: boolean;
  /** Default: what the server is. With `sqlite`, a "name" that is no column is text, as it was for that driver. */
  type?: 'mysql' | 'mariadb' | 'sqlite';
  schema?: string;
  /** The classes or schemas that `queryRunner.manager` should know. */
  entities?: DataSourceOptions['entities'];
  namingStrategy?: NamingStrategyInterface;
  entityPrefix?: string;
  uuidExtension?: 'pgcrypto' | 'uuid-ossp';
  metadataTableName?: string;
  migrationsTableName?: string;
  migrationsTransactionMode?: 'all' | 'each' | 'none';
}

const optionKeys: (keyof TypeOrmMigrationOptions)[] = [
  'transaction',
  'type',
  'schema',
  'entities',
  'namingStrategy',
  'entityPrefix',
  'uuidExtension',
  'metadataTableName',
  'migrationsTableName',
  'migrationsTransactionMode',
];

type TypeOrmMigrationClass = new () => MigrationInterface;

/** Whether TypeORM would have given the class a transaction. */
const hadTransaction = (instance: MigrationInterface, options: TypeOrmMigrationOptions): boolean =>
  instance.transaction ?? options.migrationsTransactionMode !== 'none';

async function run(
  script: Migration,
  instance: MigrationInterface,
  options: TypeOrmMigrationOptions,
  direction: Direction,
): Promise<void> {
  if (!(direction in instance)) throw new IrreversibleMigration('Its TypeORM class has no down(). Add one.');
  const { BorrowedDataSource } = await loadOptional(
    'typeorm',
    'A TypeORM migration',
    () => import('../borrowed/borrowed-data-source.js'),
  );
  const { StatementRelay } = await import('./statement-relay.js');
  const { typeOrmDrivers } = await import('../borrowed/drivers.js');
  const database = Object.keys(typeOrmDrivers).find((name) => script.databaseMatches(name)) as DatabaseName;
  const driver = typeOrmDrivers[database];
  const relay = new StatementRelay(script, driver, options.type);
  let metadataTable: Promise<void> | undefined;
  const borrowed: InstanceType<typeof BorrowedDataSource> = new BorrowedDataSource(
    database,
    options,
    async (sql, params) => {
      const site = callSite(Reflect.get(borrowed.runner, 'query'));
      if (borrowed.writesMetadata(sql)) await (metadataTable ??= borrowed.createMetadataTable());
      return relay.send(sql, params, site);
    },
  );

  if (hadTransaction(instance, options)) {
    Object.assign(borrowed.runner, { isTransactionActive: true, transactionDepth: 1 });
    if (driver.beforeTransaction) script.execute(driver.beforeTransaction);
  }
  if (options.entities) await borrowed.loadEntities();
  await instance[direction](borrowed.runner);
  await relay.drain();
  if (relay.rolledBack)
    throw new ScriptError('It rolled its transaction back and went on. Throw an error instead.');
}

/**
 * Makes a script of a TypeORM migration. The class gets a real `QueryRunner`, whose statements go over the
 * runner's connection, inside its lock and transaction. `bcdb adopt typeorm` writes these calls.
 *
 * @example
 * export default fromTypeOrm(CreateMice1700000000000);
 */
export function fromTypeOrm(
  type: TypeOrmMigrationClass,
  options: TypeOrmMigrationOptions = {},
): MigrationClass {
  const problems = unknownOptions(options, optionKeys);
  const sample: Partial<MigrationInterface> = typeof type === 'function' ? new type() : {};
  if (typeof sample.up !== 'function') problems.push('fromTypeOrm() takes a class that has up(queryRunner).');
  if (problems.length > 0) throw new ScriptError(problems.join(' '));
  const name = sample.name ?? type.name;

  // The strings in a script's methods are part of its checksum. So these hold none, and the original's are added.
  const [up, down] = ['up', 'down'] as const;
  class Adopted extends Migration {
    static readonly adoptedFrom: Origin = { tool: 'typeorm', name, table: options.migrationsTableName };
    override transaction = options.transaction ?? hadTransaction(sample as MigrationInterface, options);

    override up(): Promise<void> {
      return run(this, new type(), options, up);
    }
    override down(): Promise<void> {
      return run(this, new type(), options, down);
    }
  }
  Object.defineProperty(Adopted.prototype, 'original', { value: sample.up });
  return Object.defineProperty(Adopted, 'name', { value: name });
}
