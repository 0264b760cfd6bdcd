import { createHash } from 'node:crypto';
import { BcdbError } from '../../support/errors.js';
import type { Batch, Connection, Outcome, Session, SessionOptions } from '../database.js';
import type { Scalar } from '../operations.js';
import type { Row } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import { runEach, SqlFailure } from '../sql-failure.js';
import { opening } from '../sql/lexer.js';
import { currentSchema, observe, outcome } from './observe.js';
import { isPlainDml, oracleSyntax } from './syntax.js';
import { quoteName, storedName, variableStatements } from './text.js';

interface SessionConnection extends Pick<Connection, 'query' | 'tableName'> {
  settings: ConnectionSettings;
  inTransaction: boolean;
  execute(sql: string): Promise<{ invalid: boolean }>;
  cancel(): Promise<void>;
}

// So that text in a script means the same whatever the server's territory is.
const isoFormats = `ALTER SESSION SET NLS_DATE_FORMAT = 'YYYY-MM-DD HH24:MI:SS'
  NLS_TIMESTAMP_FORMAT = 'YYYY-MM-DD HH24:MI:SS.FF'
  NLS_TIMESTAMP_TZ_FORMAT = 'YYYY-MM-DD HH24:MI:SS.FF TZH:TZM' NLS_NUMERIC_CHARACTERS = '.,'`;

// Status 1 is a timeout, and 4 a lock that this session holds already.
const requestLock = `DECLARE
  status INTEGER := SYS.DBMS_LOCK.REQUEST(id => :1, lockmode => SYS.DBMS_LOCK.X_MODE, timeout => 0, release_on_commit => FALSE);
BEGIN
  IF status = 1 THEN RAISE_APPLICATION_ERROR(-20001, 'The lock is taken'); END IF;
  IF status NOT IN (0, 4) THEN RAISE_APPLICATION_ERROR(-20002, 'DBMS_LOCK.REQUEST gave status ' || status); END IF;
END;`;

const longestDdlWaitSeconds = 1_000_000;

/** Holds a DBMS_LOCK lock: every other lock that a session can take ends at the commit that DDL brings. */
export class OracleSession implements Session {
  private schema?: string;
  private locked = false;

  constructor(
    private readonly connection: SessionConnection,
    private readonly options: SessionOptions,
  ) {}

  query(sql: string, params?: readonly Scalar[]): Promise<Row[]> {
    return this.connection.query(sql, params);
  }

  tableName(name: string): string {
    return (this.schema === undefined ? '' : `${quoteName(this.schema)}.`) + this.connection.tableName(name);
  }

  /** Ids of the user's own choosing have 30 bits. */
  private get lockId(): number {
    return (
      createHash('sha256')
        .update(`bcdb:${this.tableName(this.options.table)}`)
        .digest()
        .readUInt32BE() >>> 2
    );
  }

  async tryLock(): Promise<boolean> {
    this.schema ??= await currentSchema(this);
    try {
      await this.query(requestLock, [this.lockId]);
    } catch (error) {
      if (!(error instanceof SqlFailure)) throw error;
      if (error.code === 'ORA-20001') return false;
      if (!/PLS-00(201|904)/.test(error.message)) throw error;
      const user = quoteName(storedName(this.connection.settings.username ?? this.schema));
      throw new BcdbError(
        `Migrating on Oracle needs DBMS_LOCK, to keep two processes from migrating at once. Have an administrator run: GRANT EXECUTE ON SYS.DBMS_LOCK TO ${user}`,
      );
    }
    this.locked = true;
    await this.reset();
    return true;
  }

  /** Other sessions are visible only with SELECT_CATALOG_ROLE. */
  async lockHolder(): Promise<string | undefined> {
    const [holder] = await this.query(
      `SELECT 'session ' || s.sid || ' of ' || s.username || ' on ' || s.machine AS holder
       FROM gv$lock l JOIN gv$session s ON s.inst_id = l.inst_id AND s.sid = l.sid
       WHERE l.type = 'UL' AND l.id1 = :1 AND l.lmode = 6`,
      [this.lockId],
    ).catch((): Row[] => []);
    return holder?.holder as string | undefined;
  }

  /** Oracle stores a program that doesn't compile and calls that a success. FORCE asks for just that. */
  private async runOne(sql: string): Promise<void> {
    const { invalid } = await this.connection.execute(sql);
    if (!invalid || /^CREATE (OR REPLACE )?FORCE /.test(opening(sql, oracleSyntax))) return;
    const errors = await this.query(
      `SELECT e.name || ' line ' || e.line || ': ' || e.text AS problem
       FROM user_errors e JOIN user_objects o ON o.object_name = e.name AND o.object_type = e.type
       WHERE e.attribute = 'ERROR' ORDER BY o.last_ddl_time DESC, e.sequence FETCH FIRST 3 ROWS ONLY`,
    );
    const advice = 'It was stored, but does not compile. Correct it, and use CREATE OR REPLACE.';
    throw new SqlFailure(
      [advice, ...errors.map((row) => row.problem as string)].join('\n'),
      'other',
      'ORA-24344',
    );
  }

  async run(statements: readonly string[], batch: Batch = {}): Promise<void> {
    if (batch.begin) this.connection.inTransaction = true;
    await runEach([...statements, ...(batch.history ?? [])], (sql) => this.runOne(sql));
    if (batch.commit) await this.endTransaction('COMMIT WRITE WAIT');
  }

  private async endTransaction(sql: string): Promise<void> {
    await this.query(sql);
    this.connection.inTransaction = false;
  }

  async rollback(): Promise<void> {
    if (this.connection.inTransaction) await this.endTransaction('ROLLBACK');
  }

  cancel(): Promise<void> {
    return this.connection.cancel();
  }

  canRollBack(sql: string): Promise<boolean> {
    return Promise.resolve(isPlainDml(sql));
  }

  observe(sql: string): Promise<string> {
    return observe(this, sql);
  }

  outcome(observation: string, failure?: SqlFailure): Promise<Outcome> {
    return outcome(this, observation, failure);
  }

  /** Oracle can't reset a session, so this restores what the runner and the entry set. */
  async reset(hadSettings = true): Promise<void> {
    if (!hadSettings) return;
    const seconds = Math.min(Math.ceil(this.options.lockTimeoutMs / 1000) || Infinity, longestDdlWaitSeconds);
    const statements = [
      ...(this.schema === undefined ? [] : [`ALTER SESSION SET CURRENT_SCHEMA = ${quoteName(this.schema)}`]),
      isoFormats,
      ...variableStatements(this.connection.settings),
      `ALTER SESSION SET DDL_LOCK_TIMEOUT = ${seconds}`,
    ];
    for (const sql of statements) await this.query(sql);
  }

  async end(): Promise<void> {
    if (!this.locked) return;
    this.locked = false;
    const release = 'DECLARE status INTEGER := SYS.DBMS_LOCK.RELEASE(id => :1); BEGIN NULL; END;';
    // If this fails, closing the connection releases the lock.
    await this.query(release, [this.lockId]).catch(() => undefined);
  }
}
