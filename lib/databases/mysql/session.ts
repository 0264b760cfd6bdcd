import type { Connection, Outcome, Session, SessionOptions, TransactionEdges } from '../database.js';
import type { Scalar } from '../operations.js';
import type { Row } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { runEach, type SqlFailure } from '../sql-failure.js';
import { tokens, unquote } from '../sql/lexer.js';
import { quoteName } from './quote-name.js';
import { isTransactional, observe, outcome } from './recovery.js';
import { SessionState } from './session-state.js';
import { quoteText, syntax } from './syntax.js';

type Options = SessionOptions & { database: string; variables: ConnectionSettings['variables'] };

/** A named lock, which the server frees when the connection ends. */
export class MysqlSession implements Session {
  private readonly lockName: string;
  private readonly state = new SessionState();
  private connectionId?: number;
  private inTransaction = false;
  /** Tables, such as MyISAM's, that a rollback leaves changed. */
  private plainTables?: Set<string>;
  private plainByDefault = false;

  constructor(
    private readonly connection: Connection,
    private readonly options: Options,
    private readonly connectAgain: () => Promise<Connection>,
  ) {
    // Lock names are global to the server and at most 64 characters.
    const scope = quoteText(JSON.stringify([options.database, options.table]));
    this.lockName = `CONCAT('bcdb:', LEFT(SHA2(${scope}, 256), 48))`;
  }

  tableName(name: string): string {
    return this.connection.tableName(name);
  }

  async tryLock(): Promise<boolean> {
    const [row] = await this.connection.query(
      `SELECT GET_LOCK(${this.lockName}, 0) AS locked, CONNECTION_ID() AS id`,
    );
    if (Number(row?.locked) !== 1) return false;
    this.connectionId = Number(row?.id);
    await this.setUp();
    return true;
  }

  private async setUp(): Promise<void> {
    const aYear = 31_536_000;
    const seconds = Math.ceil(this.options.lockTimeoutMs / 1000) || aYear;
    const assignments = Object.entries({
      lock_wait_timeout: seconds,
      innodb_lock_wait_timeout: seconds,
      ...this.options.variables,
    }).map(
      ([name, value]) =>
        `SESSION ${quoteName(name)} = ${typeof value === 'string' && !/^\d+$/.test(value) ? quoteText(value) : String(value)}`,
    );
    await this.connection.query(`SET ${assignments.join(', ')}`);
    // Outside strict mode, narrowing a column cuts its values short with only a warning.
    await this.connection.query(
      `SET autocommit = 1, sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES')`,
    );
  }

  async lockHolder(): Promise<string | undefined> {
    const [row] = await this.connection.query(
      `SELECT l.id, CONCAT(p.user, ' from ', p.host, ', ') AS client FROM (SELECT IS_USED_LOCK(${this.lockName}) AS id) l
       LEFT JOIN information_schema.processlist p ON p.id = l.id WHERE l.id IS NOT NULL`,
    );
    return row && `${(row.client as string | null) ?? ''}connection ${Number(row.id)}`;
  }

  query(sql: string, params?: readonly Scalar[]): Promise<Row[]> {
    this.state.notice(sql);
    return this.connection.query(sql, params);
  }

  async run(statements: readonly string[], { begin, commit }: TransactionEdges = {}): Promise<void> {
    if (begin) await this.query('START TRANSACTION');
    if (begin) this.inTransaction = true;
    await runEach(statements, (sql) => this.query(sql));
    if (!commit) return;
    await this.query('COMMIT');
    this.inTransaction = false;
  }

  async rollback(): Promise<void> {
    if (this.inTransaction) await this.query('ROLLBACK');
    this.inTransaction = false;
  }

  async cancel(): Promise<void> {
    if (this.connectionId === undefined) return;
    const other = await this.connectAgain().catch(() => undefined);
    await other?.query(`KILL QUERY ${this.connectionId}`).catch(() => undefined);
    await other?.close();
  }

  async canRollBack(sql: string): Promise<boolean> {
    if (!isTransactional(sql)) {
      // Listing engines opens every table, so it is repeated only when the list may have changed.
      if (this.plainByDefault || this.plainTables?.size || /\b(ENGINE|EXECUTE|CALL|LIKE)\b/i.test(sql))
        this.plainTables = undefined;
      return false;
    }
    if (!/\b(INSERT|UPDATE|DELETE|REPLACE)\b/i.test(sql)) return true;
    const plain = (this.plainTables ??= await this.listPlainTables());
    return (
      plain.size === 0 ||
      ![...tokens(sql, syntax)].some(
        (token) => token.kind !== 'string' && plain.has(unquote(token).toLowerCase()),
      )
    );
  }

  private async listPlainTables(): Promise<Set<string>> {
    const plainEngines = `(SELECT engine FROM information_schema.engines WHERE transactions = 'NO')`;
    const rows = await this.query(
      `SELECT LOWER(table_name) AS name FROM information_schema.tables WHERE table_schema = DATABASE() AND engine IN ${plainEngines}`,
    );
    const [engine] = await this.query('SELECT @@default_storage_engine AS name');
    this.plainByDefault = engine?.name !== 'InnoDB';
    return new Set(rows.map(({ name }) => String(name)));
  }

  observe(sql: string): Promise<string> {
    return observe(this, sql);
  }

  outcome(observation: string, failure?: SqlFailure): Promise<Outcome> {
    return outcome(this, observation, failure);
  }

  captureVariables(): Promise<string | undefined> {
    return this.state.capture(this.connection);
  }

  async reset(): Promise<void> {
    await this.run([`USE ${quoteName(this.options.database)}`, 'SET NAMES utf8mb4']);
    await this.state.reset(this.connection);
    await this.setUp();
  }

  async end(): Promise<void> {
    if (this.connectionId === undefined) return;
    await this.rollback();
    await this.query(`DO RELEASE_LOCK(${this.lockName})`);
  }
}
