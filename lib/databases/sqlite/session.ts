import type Sqlite from 'better-sqlite3';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Batch, Connection, Outcome, Session, SessionOptions, SessionState } from '../database.js';
import type { Scalar } from '../operations.js';
import type { Row } from '../queryable.js';
import { runEach, SqlFailure } from '../sql-failure.js';
import { attempt } from './attempt.js';
import { Breaks } from './breaks.js';
import { Counters } from './counters.js';
import { FileLock } from './lock.js';
import { withQuotedText } from './quoted-text.js';
import { childTablesQuery } from './rebuild.js';
import {
  filePragma,
  followWritableSchema,
  ineffective,
  isInEffect,
  rememberConnection,
} from './script-pragmas.js';
import { droppedTable, type Pragma, refusesTransaction, suspendsForeignKeys } from './syntax.js';

export class SqliteSession implements Session {
  private readonly lock: FileLock;
  readonly needsSavepoints = true;
  private readonly counters: Counters;
  private readonly breaks: Breaks;
  private restoreConnection?: () => void;
  /** Whether the script may have changed the connection: its pragmas, temporary objects or attached files. */
  private isTouched = false;
  /** The open transaction's statements, for as long as they are all pragmas. */
  private leadingPragmas?: string[];
  private mustSuspend = false;
  /** While foreign keys are suspended: how many rows broke them before the transaction. */
  private violationsBefore?: number;

  constructor(
    Driver: typeof Sqlite,
    private readonly file: Sqlite.Database,
    private readonly connection: Connection,
    private readonly options: SessionOptions,
  ) {
    this.lock = new FileLock(Driver, file, options.table);
    this.counters = new Counters(file);
    this.breaks = new Breaks(file);
  }

  tableName(name: string): string {
    return this.connection.tableName(name);
  }

  async tryLock(): Promise<boolean> {
    if (!this.lock.tryTake()) return false;
    const busyMs = this.options.lockTimeoutMs || 2 ** 31 - 1;
    await attempt(() => this.file.pragma(`busy_timeout = ${busyMs}`));
    await this.reset();
    return true;
  }

  lockHolder(): Promise<string | undefined> {
    return Promise.resolve(this.lock.holder());
  }

  query(sql: string, params?: readonly Scalar[]): Promise<Row[]> {
    return this.connection.query(sql, params);
  }

  /** Sends a statement of the script's through `call`. */
  private async send(given: string, call: (sql: string) => Promise<Row[]>): Promise<Row[]> {
    const sql = withQuotedText(this.file, given);
    const replaced = await attempt(() => {
      this.guardForeignKeys(sql);
      return this.counters.prepareFor(sql);
    });
    const isPragma = /^PRAGMA\b/i.test(sql);
    if (!this.isTouched && (isPragma || /^ATTACH\b|^CREATE\b.{0,60}\bTEMP/is.test(sql))) {
      this.restoreConnection ??= await attempt(() => rememberConnection(this.file));
      this.isTouched = true;
    }
    if (isPragma) await attempt(() => followWritableSchema(this.file, sql));
    const pragma = isPragma ? filePragma(sql) : undefined;
    if (!isPragma) this.leadingPragmas = undefined;
    if (!pragma) this.leadingPragmas?.push(sql);
    const rows = await (pragma ? this.setOnFile(pragma, () => call(sql)) : call(replaced?.sql ?? sql));
    return replaced?.relabel(rows) ?? rows;
  }

  /** Makes such a pragma take effect as it would in the client, or refuses it. */
  private async setOnFile(pragma: Pragma, call: () => Promise<Row[]>): Promise<Row[]> {
    const { file } = this;
    if (await attempt(() => isInEffect(file, pragma))) return call();
    const { inTransaction } = file;
    if (inTransaction && !this.leadingPragmas)
      throw ineffective(pragma, 'Put it first in the script, or add "-- bcdb: no-transaction".');
    if (inTransaction) await attempt(() => file.exec('ROLLBACK'));
    const rows = await call();
    await attempt(() => {
      // These two wait for a VACUUM once there is a table. The client would not have had the history's yet.
      const awaitsVacuum = /^(page_size|auto_vacuum)$/.test(pragma.name);
      const others = file.prepare(`SELECT 1 FROM sqlite_master WHERE tbl_name <> ?`).get(this.options.table);
      if (awaitsVacuum && !others) file.exec('VACUUM');
      if (!isInEffect(file, pragma) && (inTransaction || !awaitsVacuum))
        throw ineffective(
          pragma,
          awaitsVacuum ? 'Follow it with VACUUM, in a script with "-- bcdb: no-transaction".' : 'Remove it.',
        );
      if (inTransaction)
        for (const sql of ['BEGIN IMMEDIATE', ...(this.leadingPragmas ?? [])]) file.exec(sql);
    });
    return rows;
  }

  ask(sql: string, params: readonly Scalar[]): Promise<Row[]> {
    return this.send(sql, (text) => this.query(text, params));
  }

  private readonly exec = (sql: string): Promise<Row[]> => attempt(() => (this.file.exec(sql), []));

  private dropsParentTable(sql: string): boolean {
    const table = droppedTable(sql);
    return table !== undefined && this.file.prepare(childTablesQuery).get(table) !== undefined;
  }

  /**
   * With foreign keys on, dropping a table deletes its child rows, and a hand-written rebuild would lose them
   * all. Inside a transaction SQLite ignores the pragma that turns them off, so the transaction starts over.
   */
  private guardForeignKeys(sql: string): void {
    if (!this.file.inTransaction || !(suspendsForeignKeys(sql) || this.dropsParentTable(sql))) return;
    if (!this.file.pragma('foreign_keys', { simple: true })) return;
    this.mustSuspend = true;
    throw new SqlFailure('foreign keys must be switched off before the transaction starts', 'start-over');
  }

  private countViolations(): number {
    const tables = this.file
      .prepare<[], string>(`SELECT name FROM sqlite_master WHERE type = 'table'`)
      .pluck()
      .all();
    const check = this.file
      .prepare<[string], number>('SELECT count(*) FROM pragma_foreign_key_check(?)')
      .pluck();
    return tables.reduce((total, table) => {
      try {
        return total + (check.get(table) ?? 0);
      } catch {
        // A foreign key whose parent columns are missing, or are no key, can't be checked at all.
        return total + 1;
      }
    }, 0);
  }

  private begin(): void {
    if (this.mustSuspend) this.file.pragma('foreign_keys = OFF');
    this.leadingPragmas = [];
    try {
      const isReadOnly = this.isTouched && this.file.pragma('query_only', { simple: true });
      this.file.exec(isReadOnly ? 'BEGIN' : 'BEGIN IMMEDIATE');
    } catch (error) {
      if (this.mustSuspend) this.file.pragma('foreign_keys = ON');
      throw error;
    }
    if (this.mustSuspend) this.violationsBefore = this.countViolations();
  }

  private finish(how: 'COMMIT' | 'ROLLBACK'): void {
    if (
      how === 'COMMIT' &&
      this.violationsBefore !== undefined &&
      this.countViolations() > this.violationsBefore
    ) {
      throw new SqlFailure(
        'FOREIGN KEY constraint failed. While a parent table is rebuilt or dropped, deletes do not cascade: put those in an earlier script',
        'other',
      );
    }
    if (this.file.inTransaction) this.file.exec(how);
    if (how === 'COMMIT') this.mustSuspend = false;
    if (this.violationsBefore !== undefined) this.file.pragma('foreign_keys = ON');
    this.violationsBefore = undefined;
  }

  /** Runs `work` without the script's pragmas that would forbid the history's write, or make its commit less durable. */
  private async asRunner(work: () => Promise<void>): Promise<void> {
    const { file } = this;
    const own = !this.isTouched ? {} : { query_only: 0, ...(!file.inTransaction && { synchronous: 2 }) };
    const scripts = Object.keys(own).map(
      (name) => `${name} = ${String(file.pragma(name, { simple: true }))}`,
    );
    for (const [name, value] of Object.entries(own)) file.pragma(`${name} = ${String(value)}`);
    const counters = this.counters.read();
    try {
      await work();
    } catch (error) {
      // The script's `synchronous` can't be put back inside a transaction.
      if ('synchronous' in own) await this.rollback();
      throw error;
    } finally {
      this.counters.write(counters);
      for (const pragma of scripts) file.pragma(pragma);
    }
  }

  async run(statements: readonly string[], { begin, history, commit }: Batch = {}): Promise<void> {
    // The driver is synchronous, so timers get a turn only if they are given one.
    if (!this.options.keepsTurn || !this.file.inTransaction) await nextTurn();
    const isOnlyHistory = begin && statements.length === 0 && history;
    const open = (): Promise<void> => attempt(() => this.begin());
    const end = async (): Promise<void> => {
      if (isOnlyHistory) await open();
      await runEach(history ?? [], this.exec, statements.length);
      if (commit) await attempt(() => this.finish('COMMIT'));
    };
    if (begin && !isOnlyHistory) await open();
    await runEach(statements, (sql) => this.send(sql, this.exec));
    await (history ? this.asRunner(end) : end());
  }

  breakMs(): Promise<number> {
    return attempt(() => this.breaks.dueMs());
  }

  rollback(): Promise<void> {
    return attempt(() => this.finish('ROLLBACK'));
  }

  /** No statement can be running while this is called. */
  cancel(): Promise<void> {
    return Promise.resolve();
  }

  canRollBack(sql: string): Promise<boolean> {
    return Promise.resolve(!refusesTransaction(sql));
  }

  /** What SQLite runs outside a transaction (PRAGMA, VACUUM, ATTACH) is all harmless to repeat. */
  observe(): Promise<string> {
    return Promise.resolve('repeatable');
  }

  outcome(): Promise<Outcome> {
    return Promise.resolve('not-run');
  }

  capture(): Promise<SessionState> {
    const values = Object.entries(this.counters.read()).map(
      ([name, value]) => [name, String(value)] as const,
    );
    return Promise.resolve({ counters: Object.fromEntries(values) });
  }

  async restore({ counters = {} }: SessionState, settings: readonly string[]): Promise<void> {
    await this.run(settings);
    const { changes = 0, rowid = 0, total = 0 } = counters;
    await attempt(() =>
      this.counters.write({ changes: BigInt(changes), rowid: BigInt(rowid), total: BigInt(total) }),
    );
  }

  reset(): Promise<void> {
    return attempt(() => {
      if (this.isTouched) this.restoreConnection?.();
      this.isTouched = false;
      this.file.exec('PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL');
      this.counters.write({ changes: 0n, rowid: 0n, total: 0n });
    });
  }

  async end(): Promise<void> {
    try {
      await this.rollback();
    } finally {
      this.lock.release();
    }
  }
}
