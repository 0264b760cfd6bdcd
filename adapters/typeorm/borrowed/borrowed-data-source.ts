import { types } from 'node:util';
import { DataSource, type DataSourceOptions, type QueryRunner } from 'typeorm';
import type { Row } from '../../../lib/databases/queryable.js';
import { profileOf } from '../../../lib/databases/registry.js';
import type { DatabaseName } from '../../../lib/databases/settings/connection-settings.js';
import { typeOrmDrivers } from './drivers.js';
import type { Answer } from './typeorm-driver.js';

type Send = (sql: string, params: unknown[]) => Promise<Answer>;

/** TypeORM's own, and not in its public types. They are the same in 0.3 and 1. */
interface Internals {
  createPool(): Promise<object>;
  isGeneratedColumnsSupported: boolean;
  buildMetadatas(): Promise<void>;
}

/** A real TypeORM data source that opens no connection: each of its statements goes to `send`. */
export class BorrowedDataSource {
  readonly dataSource: DataSource;
  /** The only query runner. It reads the server's version and schema when a method first needs them. */
  readonly runner: QueryRunner;
  private readonly bare: QueryRunner;
  private introduced?: Promise<void>;

  constructor(
    private readonly database: DatabaseName,
    private readonly options: { type?: string; entities?: unknown },
    send: Send,
  ) {
    const [{ types: known }, { file }] = [typeOrmDrivers[database], profileOf(database)];
    const type = known.find((each) => each === options.type) ?? known[0];
    const placeholders = {
      // TypeORM 0.3 takes an empty driver for a missing one, and warns of one whose package it isn't told.
      driver: { borrowed: true },
      connectorPackage: 'mysql2',
      ...(file && { database: file.inMemory }),
    };
    this.dataSource = new DataSource({ ...options, ...placeholders, type } as DataSourceOptions);
    this.bare = Object.assign(this.dataSource.createQueryRunner(), {
      connect: () => Promise.resolve(),
      release: () => Promise.resolve(),
      async query(sql: string, params?: unknown[], structured = false): Promise<unknown> {
        const answer = await send(sql, params ?? []);
        return structured ? answer : answer.raw;
      },
      loadPragmaRecords: async (table: string, pragma: string) =>
        (await send(`SELECT * FROM pragma_${pragma}(?)`, [table])).records,
    });
    this.runner = new Proxy(this.bare, {
      get: (runner, key) => {
        const member: unknown = Reflect.get(runner, key);
        if (key === 'query' || key === 'sql' || !types.isAsyncFunction(member)) return member;
        return async (...args: unknown[]): Promise<unknown> => {
          await this.introduce();
          return (member as (...args: unknown[]) => unknown).apply(runner, args);
        };
      },
    });
    this.dataSource.driver.createQueryRunner = () => this.runner;
    Object.assign(this.dataSource, { isInitialized: true });
  }

  /** Lets the driver learn what it does on connecting. */
  introduce(): Promise<void> {
    return (this.introduced ??= this.askServer());
  }

  private async askServer(): Promise<void> {
    if (profileOf(this.database).file) return;
    const { driver } = this.dataSource;
    if (this.options.type === undefined) {
      const type = await typeOrmDrivers[this.database].detectType?.(
        (sql) => this.bare.query(sql) as Promise<Row[]>,
      );
      if (type) Object.assign(driver.options, { type });
    }
    const internals = driver as unknown as Internals;
    internals.createPool = () => Promise.resolve({});
    internals.isGeneratedColumnsSupported = true;
    driver.createQueryRunner = () => this.bare;
    await driver.connect();
    driver.createQueryRunner = () => this.runner;
  }

  async loadEntities(): Promise<void> {
    await this.introduce();
    await (this.dataSource as unknown as Internals).buildMetadatas();
  }

  /** TypeORM keeps the definitions of views and generated columns in a table, which it makes before migrating. */
  async createMetadataTable(): Promise<void> {
    await this.introduce();
    const builder = this.dataSource.driver.createSchemaBuilder() as unknown as {
      createTypeormMetadataTable(runner: QueryRunner): Promise<void>;
    };
    await builder.createTypeormMetadataTable(this.runner);
  }

  writesMetadata(sql: string): boolean {
    const [, table = ''] = /^\s*(?:INSERT\s+INTO|DELETE\s+FROM|UPDATE)\s+([^\s(]+)/i.exec(sql) ?? [];
    return table.replace(/["`]/g, '').split('.').at(-1) === this.dataSource.metadataTableName;
  }
}
