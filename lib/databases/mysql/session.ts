import { types } from 'node:util';
import type { Batch, Connection, Outcome, Session, SessionOptions, SessionState } from '../database.js';
import type { ColumnKind, Scalar } from '../operations.js';
import type { Row } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { runEach, SqlFailure } from '../sql-failure.js';
import { tokens, unquote } from '../sql/lexer.js';
import { zonelessText } from '../values/dates.js';
import { withRowNotes } from '../values/notes.js';
import { parameterKinds } from './column-kinds.js';
import { Counters } from './counters.js';
import { exactly } from './exact-types.js';
import type { Link } from './link.js';
import { ParameterTypes } from './parameter-types.js';
import { quoteName } from './quote-name.js';
import { isTransactional, mayStopHalfWay, observe, outcome } from './recovery.js';
import { ScriptObjects } from './script-objects.js';
import { ScriptVariables } from './script-variables.js';
import { assignment, SessionSettings } from './session-settings.js';
import { openingWords, quoteText, syntax } from './syntax.js';

type Options = SessionOptions & { database: string; variables: ConnectionSettings['variables'] };

const aYear = 31_536_000;
// How long the server waits for a runner that has gone quiet. A live one is heard from each second.
const idleSeconds = 60;

/** A named lock, which the server frees when the connection ends. */
export class MysqlSession implements Session {
  private readonly lockName: string;
  private readonly counters = new Counters();
  private readonly parameterTypes = new ParameterTypes();
  private readonly objects = new ScriptObjects(this);
  private readonly settings = new SessionSettings(this);
  private variables = new ScriptVariables();
  private locked = false;
  private inTransaction = false;
  private timeoutEndsTransaction = false;
  /** The statement that was last observed, if a lock timeout would leave its outcome unknown. */
  private mustNotTimeOut?: string;
  /** Tables, such as MyISAM's, that a rollback leaves changed. */
  private plainTables?: Set<string>;
  private plainByDefault = false;

  constructor(
    private readonly link: Link,
    private readonly options: Options,
    private readonly connectAgain: () => Promise<Connection>,
  ) {
    // Lock names are global to the server and at most 64 characters.
    const scope = quoteText(JSON.stringify([options.database, options.table]));
    this.lockName = `CONCAT('bcdb:', LEFT(SHA2(${scope}, 256), 48))`;
  }

  tableName(name: string): string {
    return `${quoteName(this.options.database)}.${quoteName(name)}`;
  }

  async tryLock(): Promise<boolean> {
    const { link, options } = this;
    const [row] = await this.query(
      `SELECT GET_LOCK(${this.lockName}, 0) AS locked, CONNECTION_ID() AS id, @@innodb_rollback_on_timeout AS whole`,
    );
    if (Number(row?.locked) !== 1) return false;
    [this.locked, link.id, this.timeoutEndsTransaction] = [true, Number(row?.id), Number(row?.whole) === 1];
    Object.assign(link.watch, { mostUnsureMs: Infinity, heartbeat: () => link.ping() });
    const seconds = Math.ceil(options.lockTimeoutMs / 1000) || aYear;
    const own = { lock_wait_timeout: seconds, innodb_lock_wait_timeout: seconds, wait_timeout: idleSeconds };
    const all = Object.entries({ ...own, ...options.variables });
    await this.query(`SET ${all.map(([name, value]) => assignment(name, value)).join(', ')}`);
    // Outside strict mode, narrowing a column cuts its values short with only a warning.
    await this.query(
      `SET autocommit = 1, sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES')`,
    );
    return true;
  }

  async lockHolder(): Promise<string | undefined> {
    const [row] = await this.query(
      `SELECT l.id, CONCAT(p.user, ' from ', p.host, ', ') AS client FROM (SELECT IS_USED_LOCK(${this.lockName}) AS id) l
       LEFT JOIN information_schema.processlist p ON p.id = l.id WHERE l.id IS NOT NULL`,
    );
    return row && `${(row.client as string | null) ?? ''}connection ${Number(row.id)}`;
  }

  async query(sql: string, params?: readonly Scalar[]): Promise<Row[]> {
    this.counters.disturb();
    return (await this.link.send(sql, { params })).rows;
  }

  private async withoutLockTimeout(work: () => Promise<Row[]>): Promise<Row[]> {
    const [{ tables, rows } = {}] = await this.query(
      'SELECT @@lock_wait_timeout AS `tables`, @@innodb_lock_wait_timeout AS `rows` LIMIT 1',
    );
    const set = (first: unknown, second: unknown): Promise<unknown> =>
      this.query(`SET lock_wait_timeout = ${Number(first)}, innodb_lock_wait_timeout = ${Number(second)}`);
    await set(aYear, aYear);
    try {
      return await work();
    } finally {
      await set(tables, rows).catch(() => undefined);
    }
  }

  /** Sends a statement of the script's. `params` is given for a query, whose rows are wanted. */
  private async send(given: string, params?: readonly Scalar[]): Promise<Row[]> {
    const words = openingWords(given);
    const replaced = this.counters.replaceIn(given, params !== undefined);
    const sql = replaced?.sql ?? given;
    await this.settings.notice(sql, words);
    this.variables.notice(sql, words);
    // A statement that times out is undone, but what it assigned to variables is not.
    const assigned =
      this.inTransaction && sql.includes(':=') ? await this.variables.capture(this) : undefined;
    const work = async (): Promise<Row[]> => {
      const options = params && { params, ...(await exactly(this.link, sql, params.length > 0)) };
      const result = await this.link.send(this.parameterTypes.textFor(sql, params ?? []), options);
      await this.counters.hear(sql, result, this);
      await this.objects.notice(sql, words);
      return params ? withRowNotes(result.rows) : [];
    };
    try {
      const rows = await (given === this.mustNotTimeOut && !this.inTransaction
        ? this.withoutLockTimeout(work)
        : work());
      return replaced?.relabel(rows) ?? rows;
    } catch (error) {
      if (!(error instanceof SqlFailure) || error.kind !== 'lock-timeout') throw error;
      if (assigned) await this.query(assigned);
      error.leavesTransaction = error.code === 'ER_LOCK_WAIT_TIMEOUT' && !this.timeoutEndsTransaction;
      throw error;
    }
  }

  ask(sql: string, params: readonly Scalar[]): Promise<Row[]> {
    return this.send(
      sql,
      params.map((value) => (types.isDate(value) ? zonelessText(value) : value)),
    );
  }

  parameterKinds(sql: string): Promise<(ColumnKind | undefined)[]> {
    return parameterKinds(this, sql);
  }

  passOver(): void {
    this.counters.values.ROW_COUNT = '0';
  }

  private async writeHistory(history: readonly string[], firstIndex: number): Promise<void> {
    const write = (): Promise<void> => runEach(history, (sql) => this.query(sql), firstIndex);
    await write().catch(async (error: unknown) => {
      if (!(error instanceof SqlFailure) || !error.code?.endsWith('READ_ONLY_TRANSACTION')) throw error;
      // A transaction that the script made read-only has nothing to commit together with the history.
      await this.query('START TRANSACTION READ WRITE');
      await write();
    });
  }

  async run(statements: readonly string[], { begin, history, commit }: Batch = {}): Promise<void> {
    if (begin) await this.query('START TRANSACTION');
    if (begin) this.inTransaction = true;
    await runEach(statements, (sql) => this.send(sql));
    if (history) await this.settings.asRunner(() => this.writeHistory(history, statements.length));
    if (commit) await this.endTransaction('COMMIT');
  }

  private async endTransaction(how: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    await this.query(how);
    this.inTransaction = false;
    await this.objects.endTransaction(how === 'COMMIT');
  }

  async rollback(): Promise<void> {
    if (this.inTransaction) await this.endTransaction('ROLLBACK');
  }

  async cancel(): Promise<void> {
    if (!this.locked) return;
    const other = await this.connectAgain().catch(() => undefined);
    await other?.query(`KILL QUERY ${Number(this.link.id)}`).catch(() => undefined);
    await other?.close();
  }

  async canRollBack(given: string): Promise<boolean> {
    const sql = await this.objects.underlying(given);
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

  async observe(sql: string): Promise<string> {
    const observation = await observe(this, await this.objects.underlying(sql));
    this.mustNotTimeOut = mayStopHalfWay(observation) ? sql : undefined;
    return observation;
  }

  outcome(observation: string, failure?: SqlFailure): Promise<Outcome> {
    return outcome(this, observation, failure);
  }

  async capture(): Promise<SessionState> {
    const variables = await this.variables.capture(this);
    return { variables, prepared: this.objects.prepared, counters: { ...this.counters.values } };
  }

  async restore(
    { variables, prepared, counters = {} }: SessionState,
    settings: readonly string[],
  ): Promise<void> {
    await this.variables.clear(this);
    const values = variables === undefined ? [] : [variables];
    // Sent again, a PREPARE would read its variable as it is now. Progress from an earlier release has only those.
    const others = prepared
      ? settings.filter((sql) => !/^(PREPARE|DEALLOCATE) /.test(openingWords(sql)))
      : settings;
    // Settings may read variables, and may overwrite them.
    await this.run([...values, ...others, ...values]);
    if (prepared) await this.objects.restore(prepared);
    this.counters.reset(counters);
  }

  async reset(): Promise<void> {
    await this.objects.clear();
    await this.variables.clear(this);
    await this.settings.reset(this.options.database);
    this.variables = new ScriptVariables();
    this.counters.reset();
  }

  async end(): Promise<void> {
    if (!this.locked) return;
    this.link.watch.heartbeat = undefined;
    await this.rollback();
    await this.query(`DO RELEASE_LOCK(${this.lockName})`);
  }
}
