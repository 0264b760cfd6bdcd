import { BcdbError } from '../../support/errors.js';
import type { Batch, Connection, Outcome, Session, SessionOptions } from '../database.js';
import type { Scalar } from '../operations.js';
import type { Row } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { runEach, type SqlFailure } from '../sql-failure.js';
import { opening } from '../sql/lexer.js';
import { fitName } from '../sql/names.js';
import { refusesTransaction, sqlServerSyntax } from './syntax.js';
import { bracket, unicodeLiteral, variableStatements } from './text.js';

interface SessionConnection extends Pick<Connection, 'query' | 'tableName'> {
  settings: ConnectionSettings;
  home: { database: string; schema: string };
  cancel(): void;
}

// What the driver sets at login, except that an error ends its batch and its transaction.
const standardSettings = [
  'SET XACT_ABORT, ANSI_NULLS, ANSI_NULL_DFLT_ON, ANSI_PADDING, ANSI_WARNINGS, ARITHABORT ON',
  'SET CONCAT_NULL_YIELDS_NULL, QUOTED_IDENTIFIER ON',
  'SET IMPLICIT_TRANSACTIONS, NUMERIC_ROUNDABORT OFF',
  'SET LANGUAGE us_english',
  'SET DATEFORMAT mdy',
  'SET DATEFIRST 7',
  'SET ROWCOUNT 0',
  'SET TEXTSIZE 2147483647',
  'SET TRANSACTION ISOLATION LEVEL READ COMMITTED',
];

const failIf = (condition: string, message: string): string =>
  `IF ${condition} THROW 50000, ${unicodeLiteral(message)}, 1`;

// Only the outermost COMMIT commits. Nested this deep, a script's stray ones can't commit half of it with its history row.
const depth = 8;
const begin = Array<string>(depth).fill('BEGIN TRANSACTION').join('; ');
const stillInTransaction = failIf(
  `@@TRANCOUNT < ${depth}`,
  "The SQL tried to end the script's transaction. Pair each COMMIT with a BEGIN TRANSACTION; to roll back, THROW.",
);
const commit = `${failIf(`@@TRANCOUNT > ${depth}`, 'The SQL has a BEGIN TRANSACTION with no COMMIT.')}; WHILE @@TRANCOUNT > 0 COMMIT TRANSACTION`;

/** Holds an application lock that the session owns. Such a lock belongs to one database. */
export class SqlServerSession implements Session {
  private readonly resource: string;
  private locked = false;
  private inTransaction = false;

  constructor(
    private readonly connection: SessionConnection,
    private readonly options: SessionOptions,
  ) {
    // Lock names are compared as bytes, while table names mostly ignore case. The server shows 32 characters.
    this.resource = fitName(`bcdb:${connection.tableName(options.table).toLowerCase()}`, 32);
  }

  query(sql: string, params?: readonly Scalar[]): Promise<Row[]> {
    return this.connection.query(sql, params);
  }

  tableName(name: string): string {
    return `${bracket(this.connection.home.database)}.${this.connection.tableName(name)}`;
  }

  private get lockArguments(): string {
    return `@Resource = ${unicodeLiteral(this.resource)}, @LockOwner = 'Session'`;
  }

  async tryLock(): Promise<boolean> {
    const { settings, home } = this.connection;
    if (settings.schema !== undefined && settings.schema.toLowerCase() !== home.schema.toLowerCase()) {
      throw new BcdbError(
        `The entry's schema is "${settings.schema}", but scripts would create tables in "${home.schema}": SQL Server takes that from the user. Run: ALTER USER ${bracket(settings.username ?? 'name')} WITH DEFAULT_SCHEMA = ${bracket(settings.schema)}`,
      );
    }
    const [row] = await this.query(
      `DECLARE @status int; EXEC @status = sp_getapplock ${this.lockArguments}, @LockMode = 'Exclusive', @LockTimeout = 0; SELECT @status AS status`,
    );
    const status = Number(row?.status);
    if (status === -1) return false;
    if (!(status >= 0))
      throw new BcdbError(`sp_getapplock could not take the migration lock (status ${status}).`);
    this.locked = true;
    await this.reset();
    return true;
  }

  /** Other sessions are visible only with VIEW SERVER STATE. */
  async lockHolder(): Promise<string | undefined> {
    const [holder] = await this.query(
      `SELECT CONCAT('session ', s.session_id, ' of ', s.login_name, ' on ', s.host_name) AS holder
       FROM sys.dm_tran_locks l JOIN sys.dm_exec_sessions s ON s.session_id = l.request_session_id
       WHERE l.resource_type = 'APPLICATION' AND l.request_status = 'GRANT'
         AND l.resource_database_id = DB_ID() AND CHARINDEX(@p1, l.resource_description) > 0`,
      [this.resource],
    ).catch((): Row[] => []);
    return holder?.holder as string | undefined;
  }

  /** A statement is a batch of its own: a batch is compiled whole, before the columns it adds exist. */
  async run(statements: readonly string[], batch: Batch = {}): Promise<void> {
    if (batch.begin) {
      await this.query(begin);
      this.inTransaction = true;
    }
    await runEach([...statements, ...(batch.history ?? [])], async (sql) => {
      await this.query(sql);
      const couldEndTransaction = /\b(COMMIT|ROLLBACK|EXEC(UTE)?)\b/i.test(sql);
      if (this.inTransaction && couldEndTransaction) await this.query(stillInTransaction);
    });
    if (batch.commit) {
      await this.query(commit);
      this.inTransaction = false;
    }
  }

  async rollback(): Promise<void> {
    this.inTransaction = false;
    await this.query('IF @@TRANCOUNT > 0 ROLLBACK TRANSACTION');
  }

  cancel(): Promise<void> {
    this.connection.cancel();
    return Promise.resolve();
  }

  canRollBack(sql: string): Promise<boolean> {
    return Promise.resolve(!refusesTransaction.test(opening(sql, sqlServerSyntax, 3)));
  }

  /** What can't be rolled back here acts on whole databases or files, which no catalog entry vouches for. */
  observe(sql: string): Promise<string> {
    return Promise.resolve(refusesTransaction.test(opening(sql, sqlServerSyntax, 3)) ? 'single' : 'batch');
  }

  outcome(observation: string, failure?: SqlFailure): Promise<Outcome> {
    return Promise.resolve(failure && observation === 'single' ? 'not-run' : 'unknown');
  }

  async reset(hadSettings = true): Promise<void> {
    if (!hadSettings) return;
    const { home, settings } = this.connection;
    await this.query(
      [
        `USE ${bracket(home.database)}`,
        ...standardSettings,
        ...variableStatements(settings),
        `SET LOCK_TIMEOUT ${Math.min(this.options.lockTimeoutMs, 2 ** 31 - 1) || -1}`,
      ].join('; '),
    );
  }

  async end(): Promise<void> {
    if (!this.locked) return;
    this.locked = false;
    // If this fails, closing the connection releases the lock.
    await this.query(`EXEC sp_releaseapplock ${this.lockArguments}`).catch(() => undefined);
  }
}
