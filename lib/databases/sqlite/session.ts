import type Sqlite from 'better-sqlite3';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection, Outcome, Session, SessionOptions, TransactionEdges } from '../database.js';
import type { Scalar } from '../operations.js';
import type { Row } from '../queryable.js';
import { runEach, SqlFailure } from '../sql-failure.js';
import { attempt } from './attempt.js';
import { FileLock } from './lock.js';
import { childTablesQuery } from './rebuild.js';
import { droppedTable, refusesTransaction, suspendsForeignKeys } from './syntax.js';

export class SqliteSession implements Session {
  private readonly lock: FileLock;
  private suspendNext = false;
  /** While foreign keys are suspended: how many rows broke them before the transaction. */
  private violationsBefore?: number;

  constructor(
    Driver: typeof Sqlite,
    private readonly file: Sqlite.Database,
    private readonly connection: Connection,
    private readonly options: SessionOptions,
  ) {
    this.lock = new FileLock(Driver, file, options.table);
  }

  tableName(name: string): string {
    return this.connection.tableName(name);
  }

  async tryLock(): Promise<boolean> {
    if (!this.lock.tryTake()) return false;
    await this.reset();
    return true;
  }

  lockHolder(): Promise<string | undefined> {
    return Promise.resolve(this.lock.holder());
  }

  async query(sql: string, params?: readonly Scalar[]): Promise<Row[]> {
    this.guardForeignKeys(sql);
    return this.connection.query(sql, params);
  }

  private exec(sql: string): Promise<unknown> {
    return attempt(() => {
      this.guardForeignKeys(sql);
      return this.file.exec(sql);
    });
  }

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
    this.suspendNext = true;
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
    if (this.suspendNext) this.file.pragma('foreign_keys = OFF');
    this.file.exec('BEGIN IMMEDIATE');
    if (this.suspendNext) this.violationsBefore = this.countViolations();
    this.suspendNext = false;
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
    if (this.violationsBefore !== undefined) this.file.pragma('foreign_keys = ON');
    this.violationsBefore = undefined;
  }

  async run(statements: readonly string[], { begin, commit }: TransactionEdges = {}): Promise<void> {
    // The driver is synchronous, so signals and timers get a turn only if they are given one.
    await nextTurn();
    if (begin) await attempt(() => this.begin());
    await runEach(statements, (sql) => this.exec(sql));
    if (commit) await attempt(() => this.finish('COMMIT'));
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

  async reset(): Promise<void> {
    const busyMs = this.options.lockTimeoutMs || 2 ** 31 - 1;
    await this.exec(
      `PRAGMA busy_timeout = ${busyMs}; PRAGMA foreign_keys = ON; PRAGMA legacy_alter_table = OFF; PRAGMA synchronous = FULL`,
    );
  }

  async end(): Promise<void> {
    try {
      await this.rollback();
    } finally {
      this.lock.release();
    }
  }
}
