import type pg from 'pg';
import { UsageError } from '../../support/errors.js';
import type { Outcome, Session, SessionOptions, TransactionEdges } from '../database.js';
import type { Scalar } from '../operations.js';
import type { Row } from '../queryable.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import type { SqlFailure } from '../sql-failure.js';
import { quoteName } from '../sql/values.js';
import { type BackendKey, Channel } from './channel.js';
import { sessionVariables } from './driver-config.js';
import { isConcurrent, quoteText, refusesTransaction } from './syntax.js';

/** A session advisory lock, keyed by schema and history table; the server scopes it to the database. */
export class PostgresSession implements Session {
  private readonly channel: Channel;
  private schema?: string;
  private lockKey = '0';
  private locked = false;

  constructor(
    driver: typeof pg,
    private readonly client: pg.Client,
    private readonly settings: ConnectionSettings,
    private readonly options: SessionOptions,
  ) {
    this.channel = new Channel(driver, client);
    this.schema = settings.schema;
  }

  get pipelines(): boolean {
    return !this.channel.isPinned;
  }

  tableName(name: string): string {
    return (this.schema === undefined ? '' : `${quoteName(this.schema)}.`) + quoteName(name);
  }

  async tryLock(): Promise<boolean> {
    const { table } = this.options;
    const owner = `SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = to_regclass(${quoteText(quoteName(table))})`;
    const schema =
      this.schema === undefined
        ? `COALESCE((${owner}), current_schema())`
        : `${quoteText(this.schema)}::text`;
    // Inside a transaction, so that a pooler keeps us on the server that now holds the lock.
    const [row = {}] = await this.channel.run(
      [
        `SELECT schema, key::text, pg_try_advisory_lock(key) AS locked, pg_backend_pid() AS pid
         FROM (SELECT ${schema} AS schema) s, hashtextextended('bcdb:' || schema || '.' || ${quoteText(table)}, 0) key`,
      ],
      { begin: true },
    );
    if (typeof row.schema !== 'string') {
      throw new UsageError(
        "No schema on the role's search path exists. Set schema_search_path in the entry.",
      );
    }
    [this.schema, this.lockKey, this.locked] = [row.schema, String(row.key), row.locked === true];
    const pooled = Number(row.pid) !== (this.client as pg.Client & BackendKey).processID;
    if (this.locked && pooled) this.channel.pin(Number(row.pid));
    await this.channel.run(this.locked ? [this.setUp()] : [], { commit: true });
    return this.locked;
  }

  private setUp(): string {
    const set = (name: string, value: string): string =>
      `set_config(${quoteText(name)}, ${quoteText(value)}, false)`;
    const where = (condition: string, name: string, value: string): string =>
      `CASE WHEN ${condition} THEN ${set(name, value)} END`;
    const known = (name: string): string => `current_setting('${name}', true) IS NOT NULL`;
    const calls = [
      set('lock_timeout', String(this.options.lockTimeoutMs)),
      ...sessionVariables(this.settings).map(([name, value]) => set(name, value)),
      set('standard_conforming_strings', 'on'),
      where(`current_setting('synchronous_commit') = 'off'`, 'synchronous_commit', 'on'),
      // A script may think for long between queries, and must not lose the lock for it.
      set('idle_in_transaction_session_timeout', '0'),
      where(known('idle_session_timeout'), 'idle_session_timeout', '0'),
      // These free the lock soon after a runner, or its whole machine, has died.
      set('tcp_keepalives_idle', '30'),
      set('tcp_keepalives_interval', '10'),
      set('tcp_keepalives_count', '3'),
      where(
        `${known('client_connection_check_interval')} AND version() ~ 'linux'`,
        'client_connection_check_interval',
        '1000',
      ),
    ];
    return `SELECT ${calls.join(', ')}`;
  }

  async lockHolder(): Promise<string | undefined> {
    const [row] = await this.query(
      `SELECT concat_ws(', ', NULLIF(a.application_name, ''), 'server process ' || l.pid) AS holder
       FROM pg_locks l LEFT JOIN pg_stat_activity a USING (pid)
       WHERE locktype = 'advisory' AND granted AND objsubid = 1 AND (classid::bigint << 32 | objid::bigint) = $1
         AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`,
      [this.lockKey],
    );
    return row?.holder as string | undefined;
  }

  async createSchema(): Promise<void> {
    const { schema } = this.settings;
    // IF NOT EXISTS would need the right to create schemas even when there is nothing to create.
    if (
      schema === undefined ||
      (await this.query('SELECT FROM pg_namespace WHERE nspname = $1', [schema])).length
    )
      return;
    await this.run([`CREATE SCHEMA IF NOT EXISTS ${quoteName(schema)}`]);
  }

  query(sql: string, params?: readonly Scalar[]): Promise<Row[]> {
    return this.channel.query(sql, params);
  }

  async run(statements: readonly string[], edges?: TransactionEdges): Promise<void> {
    const [only] = statements;
    if (edges || statements.length !== 1 || only === undefined || !isConcurrent(only)) {
      await this.channel.run(statements, edges);
      return;
    }
    // A concurrent build holds nobody up while it waits, and timing out would only throw its work away.
    const [{ lock_timeout: before } = {}] = await this.query('SHOW lock_timeout');
    await this.query('SET lock_timeout = 0');
    try {
      await this.channel.run(statements);
    } finally {
      await this.query(`SET lock_timeout = ${quoteText(String(before))}`).catch(() => undefined);
    }
  }

  rollback(): Promise<void> {
    return this.channel.rollback();
  }

  cancel(): Promise<void> {
    return this.channel.cancel();
  }

  canRollBack(sql: string): Promise<boolean> {
    return Promise.resolve(!refusesTransaction(sql));
  }

  async observe(sql: string): Promise<string> {
    return (await import('./recovery.js')).observe(this, sql);
  }

  async outcome(observation: string, failure?: SqlFailure): Promise<Outcome> {
    return (await import('./recovery.js')).outcome(this, observation, failure);
  }

  async reset(): Promise<void> {
    await this.run(['RESET ALL', 'RESET ROLE', this.setUp()]);
  }

  /** Through a pooler this leaves a transaction open, so that closing makes it discard the server and its settings. */
  async end(): Promise<void> {
    if (!this.locked) return;
    await this.rollback();
    await this.query(`SELECT pg_advisory_unlock(${quoteText(this.lockKey)}::bigint)`);
  }
}
