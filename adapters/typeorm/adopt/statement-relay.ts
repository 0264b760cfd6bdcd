import type { Row } from '../../../lib/databases/database.js';
import * as mysql from '../../../lib/databases/mysql/syntax.js';
import * as postgresql from '../../../lib/databases/postgresql/syntax.js';
import type { DatabaseName } from '../../../lib/databases/settings/connection-settings.js';
import { keyword, tokens } from '../../../lib/databases/sql/lexer.js';
import { type SplitRules, splitStatements } from '../../../lib/databases/sql/split.js';
import * as sqlite from '../../../lib/databases/sqlite/syntax.js';
import type { Migration } from '../../../lib/migrations/scripts/migration.js';
import type { Parameter } from '../../../lib/migrations/scripts/script-api.js';
import type { Answer } from '../borrowed/borrowed-data-source.js';
import { portableQuery } from '../borrowed/driver-traits.js';
import { extensionsFor } from '../borrowed/postgresql.js';

const splitRules: Partial<Record<DatabaseName, SplitRules>> = {
  postgresql: postgresql.splitRules,
  mysql: mysql.splitRules,
  sqlite: sqlite.splitRules,
};

// These answer with nothing, so they are only recorded, and dry runs, lint and checksums see past them.
const silent = /^(CREATE|ALTER|DROP|COMMENT|RENAME|TRUNCATE|GRANT|REVOKE|SET|BEGIN|START|COMMIT)$/;
const writing = /^(INSERT|UPDATE|DELETE|REPLACE)$/;

const rowsAnswer = (rows: Row[]): Answer => ({ raw: rows, records: rows });

/** Sends TypeORM's statements through a script, and answers as TypeORM's own driver would. */
export class StatementRelay {
  private last: Promise<unknown> = Promise.resolve();
  private readonly extensions = new Set<string>();
  private ownTransaction = false;
  /** The class rolled back the transaction that the runner owns. */
  rolledBack = false;

  constructor(
    private readonly script: Migration,
    private readonly database: DatabaseName,
  ) {}

  /** One at a time, because a count of changed rows is read by the next statement. */
  send(sql: string, params: unknown[]): Promise<Answer> {
    const answer = this.last.then(() => this.sendAll(sql, params));
    this.last = answer.catch(() => undefined);
    return answer;
  }

  /** Waits for statements that the class did not. */
  async drain(): Promise<void> {
    await this.last;
  }

  private async sendAll(given: string, values: unknown[]): Promise<Answer> {
    const [text, params] = await portableQuery(this.database, given, values);
    const rules = splitRules[this.database];
    let answer = rowsAnswer([]);
    for (const { sql } of rules ? splitStatements(text, rules) : [{ sql: text }]) {
      const words = Array.from(tokens(sql, rules?.syntax ?? {}), keyword);
      // Noted only, so that the error which led to it is the one reported.
      this.rolledBack ||= words[0] === 'ROLLBACK' && !words.includes('TO');
      if (!this.rolledBack) answer = await this.sendOne(sql, params, words);
    }
    return answer;
  }

  private async sendOne(sql: string, params: Parameter[], words: string[]): Promise<Answer> {
    const [verb = ''] = words;
    if (/^(BEGIN|START|COMMIT)$/.test(verb)) this.ownTransaction = verb !== 'COMMIT';
    if (silent.test(verb) && params.length === 0) {
      this.record(sql);
      return rowsAnswer([]);
    }
    if (writing.test(verb)) {
      const returns = words.includes('RETURNING');
      if (this.database === 'postgresql' && verb !== 'INSERT') return this.countInPlace(sql, params, returns);
      if (this.database === 'mysql' && !returns) return this.asOne(() => this.writeMysql(sql, verb));
      if (this.database === 'sqlite' && !returns) return this.asOne(() => this.writeSqlite(sql, params));
    }
    return rowsAnswer(await this.script.query(sql, params));
  }

  private record(sql: string): void {
    for (const install of this.database === 'postgresql' ? extensionsFor(sql) : []) {
      if (!this.extensions.has(install)) this.script.execute(install);
      this.extensions.add(install);
    }
    // To revert a rebuild TypeORM parks the table, and SQLite would make other tables' foreign keys follow it.
    const parks = this.database === 'sqlite' && /^ALTER TABLE .* RENAME TO "temporary_/s.test(sql);
    if (parks) this.script.execute('PRAGMA legacy_alter_table = ON');
    this.script.execute(sql);
    if (parks) this.script.execute('PRAGMA legacy_alter_table = OFF');
  }

  private async countInPlace(sql: string, params: Parameter[], returns: boolean): Promise<Answer> {
    const counted = `WITH bcdb_changed AS (${sql} RETURNING 1) SELECT count(*) AS changed FROM bcdb_changed`;
    const rows = await this.script.query(returns ? sql : counted, params);
    const [records, affected] = returns ? [rows, rows.length] : [[], Number(rows[0]?.changed)];
    return { raw: [records, affected], records, affected };
  }

  /** Outside a transaction the runner records its progress after each statement, which would reset the counts. */
  private async asOne(write: () => Promise<Answer>): Promise<Answer> {
    const groups = this.script.transaction === false && !this.ownTransaction;
    if (groups) this.script.execute('BEGIN');
    const answer = await write();
    if (groups) this.script.execute('COMMIT');
    return answer;
  }

  private async writeMysql(sql: string, verb: string): Promise<Answer> {
    const inserts = verb === 'INSERT' || verb === 'REPLACE';
    // An insert that generates no id leaves the previous one standing.
    const [before] = inserts ? await this.script.query('SELECT LAST_INSERT_ID() AS id') : [];
    if (inserts && !/LAST_INSERT_ID/i.test(sql)) await this.script.query('SELECT LAST_INSERT_ID(0)');
    await this.script.query(sql);
    const [counts] = await this.script.query('SELECT ROW_COUNT() AS changed, LAST_INSERT_ID() AS id');
    const [affected, insertId] = [Number(counts?.changed), inserts ? Number(counts?.id) : 0];
    if (before && insertId === 0) await this.script.query(`SELECT LAST_INSERT_ID(${String(before.id)})`);
    return { raw: { affectedRows: affected, insertId }, records: [], affected };
  }

  private async writeSqlite(sql: string, params: Parameter[]): Promise<Answer> {
    await this.script.query(sql, params);
    const [counts] = await this.script.query('SELECT changes() AS changed, last_insert_rowid() AS id');
    return { raw: counts?.id, records: [], affected: Number(counts?.changed) };
  }
}
