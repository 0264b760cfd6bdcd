import { types } from 'node:util';
import type { Batch, Connection, Creations, Outcome, Session, SessionState } from '../database.js';
import type { ServerTraits } from '../dialect.js';
import type { ColumnKind, Scalar } from '../operations.js';
import type { Row } from '../queryable.js';
import { runEach, SqlFailure } from '../sql-failure.js';
import { zonelessText } from '../values/dates.js';
import { withRowNotes } from '../values/notes.js';
import { parameterKinds } from './column-kinds.js';
import { Counters } from './counters.js';
import { MysqlCreations, TakenNames } from './creations.js';
import { exactly } from './exact-types.js';
import type { Link, Result } from './link.js';
import { MigrationLock } from './migration-lock.js';
import { canShareMessage, Outbox } from './outbox.js';
import { ParameterTypes } from './parameter-types.js';
import { PlainTables } from './plain-tables.js';
import { quoteName } from './quote-name.js';
import { isTransactional, mayStopHalfWay, observe, outcome, traceOf } from './recovery.js';
import { Safeguards } from './safeguards.js';
import { ScriptObjects } from './script-objects.js';
import { ScriptVariables } from './script-variables.js';
import { underSettings } from './session-facts.js';
import { lockTimeouts, SessionSettings, type SessionSetUp } from './session-settings.js';
import { openingWords } from './syntax.js';

// A call, a subquery, a sequence, or a setting of the server, the role, the transaction or the binary log.
const setsMoreThanState =
  /[(;]|GLOBAL|PERSIST|PASSWORD|ROLE|STATEMENT|RESOURCE|TRANSACTION|\btx_|autocommit|log_bin|gtid|warning|VALUE\s+FOR|\.NEXTVAL/i;
const inTransactionFlag = 1;

export class MysqlSession implements Session {
  private readonly outbox: Outbox;
  private readonly lock: MigrationLock;
  private readonly plainTables = new PlainTables(this);
  /** By a query's text. It is forgotten at each statement that could change a type. */
  private readonly knownKinds = new Map<string, (ColumnKind | undefined)[]>();
  private readonly takenNames = new TakenNames(this);
  private readonly counters = new Counters();
  private readonly parameterTypes = new ParameterTypes();
  private readonly objects = new ScriptObjects(this);
  private readonly settings: SessionSettings;
  private readonly safeguards: Safeguards;
  private variables = new ScriptVariables();
  private locked = false;
  private inTransaction = false;
  private timeoutEndsTransaction = false;
  /** The statement that was last observed, if a lock timeout would leave its outcome unknown. */
  private mustNotTimeOut?: string;

  constructor(
    private readonly link: Link,
    private readonly options: SessionSetUp,
    private readonly connectAgain: () => Promise<Connection>,
  ) {
    this.outbox = new Outbox(link);
    this.settings = new SessionSettings(this, options);
    this.safeguards = new Safeguards(this, this.settings, (sql) =>
      this.outbox.sendAll([]).then(() => link.columnTypes(sql)),
    );
    this.lock = new MigrationLock(this, options.database, options.table);
  }

  tableName(name: string): string {
    return `${quoteName(this.options.database)}.${quoteName(name)}`;
  }

  async tryLock(): Promise<boolean> {
    const { link } = this;
    if (!(await this.lock.tryTake())) {
      // Where autocommit is off, a waiter would go on seeing the history as it first read it.
      await this.query('ROLLBACK');
      return false;
    }
    const [row] = await this.query('SELECT CONNECTION_ID() AS id, @@innodb_rollback_on_timeout AS whole');
    [this.locked, link.id, this.timeoutEndsTransaction] = [true, Number(row?.id), Number(row?.whole) === 1];
    Object.assign(link.watch, { mostUnsureMs: Infinity, heartbeat: () => link.ping() });
    await this.settings.setUp();
    return true;
  }

  lockHolder(): Promise<string | undefined> {
    return this.lock.holder();
  }

  traits(): Promise<ServerTraits> {
    return this.settings.facts();
  }

  async query(sql: string, params?: readonly Scalar[]): Promise<Row[]> {
    return (await this.sendOwn(sql, params)).rows;
  }

  private sendOwn(sql: string, params?: readonly Scalar[]): Promise<Result> {
    return this.outbox.send(sql, { params }).finally(() => this.counters.disturb());
  }

  /** Call it before a statement of the script's is sent. */
  private async notice(sql: string, words: string): Promise<void> {
    await this.settings.notice(sql, words);
    this.variables.notice(sql, words);
    this.takenNames.notice(sql, words);
    if (!/^(INSERT|REPLACE|UPDATE|DELETE|SELECT) /.test(words)) this.knownKinds.clear();
  }

  /** Sends a statement of the script's. `params` is given for a query, whose rows are wanted. */
  private async send(given: string, params?: readonly Scalar[]): Promise<Row[]> {
    const words = openingWords(given);
    const replaced = this.counters.replaceIn(given, params !== undefined);
    const sql = replaced?.sql ?? given;
    await this.safeguards.refuseSeveral(sql);
    await this.notice(sql, words);
    // A statement that times out is undone, but what it assigned to variables is not.
    const assigned =
      this.inTransaction && sql.includes(':=') ? await this.variables.capture(this) : undefined;
    if (assigned) this.variables.forgetValues();
    const work = async (): Promise<Row[]> => {
      if (params) await this.outbox.sendAll([]);
      const options = params && { params, ...(await exactly(this.link, sql, params.length > 0)) };
      const result = await this.safeguards.inSafeMode(sql, words, (text) =>
        this.outbox.send(this.parameterTypes.textFor(text, params ?? []), options),
      );
      await this.counters.hear(sql, result, this);
      await this.objects.notice(sql, words);
      return params ? withRowNotes(result.rows) : [];
    };
    try {
      const rows = await (given === this.mustNotTimeOut && !this.inTransaction
        ? underSettings(this, lockTimeouts(0), work)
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

  async parameterKinds(sql: string): Promise<(ColumnKind | undefined)[]> {
    const kinds = this.knownKinds.get(sql) ?? (await parameterKinds(this, sql));
    this.knownKinds.set(sql, kinds);
    return kinds;
  }

  passOver(): void {
    this.counters.values.ROW_COUNT = '0';
  }

  private hearOfWrite({ summary }: Result): void {
    this.inTransaction ||= ((summary?.serverStatus ?? inTransactionFlag) & inTransactionFlag) !== 0;
  }

  private async writeHistory(history: readonly string[], firstIndex: number): Promise<void> {
    const write = (): Promise<void> =>
      runEach(history, async (sql) => this.hearOfWrite(await this.sendOwn(sql)), firstIndex);
    await write().catch(async (error: unknown) => {
      if (!(error instanceof SqlFailure) || !error.code?.endsWith('READ_ONLY_TRANSACTION')) throw error;
      // A transaction that the script made read-only has nothing to commit together with the history.
      await this.query('START TRANSACTION READ WRITE');
      await write();
    });
  }

  async run(statements: readonly string[], { begin, history, commit }: Batch = {}): Promise<void> {
    // A lone write commits by itself, unless its reply shows that a transaction is open.
    const isLoneWrite = commit && statements.length === 0 && history?.length === 1;
    if (begin && !isLoneWrite) {
      await this.query('START TRANSACTION');
      this.inTransaction = true;
    }
    await runEach(statements, (sql) => this.send(sql));
    if (history) await this.settings.asRunner(() => this.writeHistory(history, statements.length));
    if (commit && this.inTransaction) await this.endTransaction('COMMIT');
  }

  private async endTransaction(how: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    await this.query(how);
    this.inTransaction = false;
    await this.objects.endTransaction(how === 'COMMIT');
  }

  async rollback(): Promise<void> {
    this.outbox.discard();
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
    if (isTransactional(sql)) return !(await this.plainTables.areWrittenBy(sql));
    this.plainTables.notice(sql);
    return false;
  }

  async postpone(sql: string, errorFor: (failure: SqlFailure) => unknown): Promise<boolean> {
    if (!canShareMessage(sql) || setsMoreThanState.test(sql)) return false;
    const words = openingWords(sql);
    if (!words.startsWith('SET ')) return false;
    await this.notice(sql, words);
    this.passOver();
    this.outbox.add({ sql, errorFor, hear: (result) => this.counters.hearOfWarnings(result) });
    return true;
  }

  async startCreations(): Promise<Creations | undefined> {
    const { database, mode } = await this.settings.facts();
    const isPlain = !this.objects.hasTables && !mode.includes('NO_BACKSLASH_ESCAPES');
    return isPlain ? new MysqlCreations(database, await this.takenNames.read(database)) : undefined;
  }

  async runCreations(statements: readonly string[], writes: readonly string[]): Promise<number> {
    for (const sql of statements) {
      await this.notice(sql, 'CREATE ');
      this.plainTables.notice(sql);
    }
    const { results } = await this.outbox.sendAll([...writes.slice(0, 1), ...statements, ...writes.slice(1)]);
    const [, ...later] = results;
    for (const [index, result] of later.slice(0, statements.length).entries())
      await this.counters.hear(statements[index] ?? '', result, this);
    // A DDL statement commits the write before it, but not one that comes last.
    const last = results.at(-1);
    if (last) this.hearOfWrite(last);
    if (this.inTransaction) await this.endTransaction('COMMIT');
    return results.length;
  }

  async observe(sql: string): Promise<string> {
    const observation = await observe(this, await this.objects.underlying(sql), this.settings);
    this.mustNotTimeOut = mayStopHalfWay(observation) ? sql : undefined;
    return observation;
  }

  readonly traceOf = traceOf;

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
    await this.settings.reset();
    this.variables = new ScriptVariables();
    this.counters.reset();
  }

  async end(): Promise<void> {
    if (!this.locked) return;
    this.link.watch.heartbeat = undefined;
    await this.rollback();
    await this.lock.release();
  }
}
