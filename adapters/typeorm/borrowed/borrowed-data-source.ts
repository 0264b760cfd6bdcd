import { types } from 'node:util';
import { DataSource, type DataSourceOptions, type QueryRunner } from 'typeorm';
import type { Row } from '../../../lib/databases/database.js';
import type { DatabaseName } from '../../../lib/databases/settings/connection-settings.js';

/** A statement's outcome, as a query runner gives it. */
export interface Answer {
  raw: unknown;
  records: Row[];
  affected?: number;
}

export type Send = (sql: string, params: unknown[]) => Promise<Answer>;

export const typeOrmTypes = {
  postgresql: ['postgres'],
  mysql: ['mysql', 'mariadb'],
  sqlite: ['better-sqlite3', 'sqlite'],
  sqlserver: ['mssql'],
  oracle: ['oracle'],
} satisfies Record<DatabaseName, string[]>;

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
    const type = database === 'mysql' && options.type === 'mariadb' ? 'mariadb' : typeOrmTypes[database][0];
    const placeholders = {
      // TypeORM 0.3 takes an empty driver for a missing one, and warns of one whose package it isn't told.
      driver: { borrowed: true },
      connectorPackage: 'mysql2',
      ...(database === 'sqlite' && { database: ':memory:' }),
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
    if (this.database === 'sqlite') return;
    const { driver } = this.dataSource;
    if (this.database === 'mysql' && this.options.type === undefined) {
      const [server] = (await this.bare.query('SELECT VERSION() AS version')) as Row[];
      if (/mariadb/i.test(String(server?.version))) Object.assign(driver.options, { type: 'mariadb' });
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
