import { types } from 'node:util';
import type { Row } from '../../../lib/databases/queryable.js';
import { keyword, tokens } from '../../../lib/databases/sql/lexer.js';
import { splitStatements } from '../../../lib/databases/sql/split.js';
import { readAsLocal, writtenAsLocal } from '../../../lib/databases/values/dates.js';
import { callSiteKey, type Migration } from '../../../lib/migrations/scripts/migration.js';
import type { CallSite } from '../../../lib/migrations/scripts/recording/call-site.js';
import type { Parameter } from '../../../lib/migrations/scripts/script-api.js';
import { portableQuery } from '../borrowed/drivers.js';
import type { Answer, TypeOrmDriver } from '../borrowed/typeorm-driver.js';

// These give no rows, so they are recorded without being awaited. Dry runs, lint and checksums then see what follows.
const silent = /^(CREATE|ALTER|DROP|COMMENT|RENAME|TRUNCATE|GRANT|REVOKE|SET|BEGIN|START|COMMIT)$/;
const writing = /^(INSERT|UPDATE|DELETE|REPLACE)$/;

const rowsAnswer = (rows: Row[]): Answer => ({ raw: rows, records: rows });

/** Sends TypeORM's statements through a script, and answers as TypeORM's own driver would. */
export class StatementRelay {
  private last: Promise<unknown> = Promise.resolve();
  private readonly installed = new Set<string>();
  private ownTransaction = false;
  /** The class rolled back the transaction that the runner owns. */
  rolledBack = false;

  constructor(
    private readonly script: Migration,
    private readonly driver: TypeOrmDriver,
    /** The `type` that the class was written for. */
    private readonly type?: string,
  ) {}

  /** One at a time, because a count of changed rows is read by the next statement. */
  send(sql: string, params: unknown[], site: CallSite): Promise<Answer> {
    const answer = this.last.then(() => {
      Object.assign(this.script, { [callSiteKey]: site });
      return this.sendAll(sql, params);
    });
    this.last = answer.catch(() => undefined);
    return answer;
  }

  /** Waits for statements that the class did not. */
  async drain(): Promise<void> {
    await this.last;
  }

  private async sendAll(given: string, values: unknown[]): Promise<Answer> {
    const [text, params] = await portableQuery(
      this.driver,
      given,
      values.map((value) => this.inLocalTime(value, writtenAsLocal)),
    );
    const rules = this.driver.splitRules;
    let answer = rowsAnswer([]);
    for (const { sql } of rules ? splitStatements(text, rules) : [{ sql: text }]) {
      const words = Array.from(tokens(sql, rules?.syntax ?? {}), keyword);
      // A ROLLBACK is not sent: the error that led to it should be the one reported.
      this.rolledBack ||= words[0] === 'ROLLBACK' && !words.includes('TO');
      if (!this.rolledBack) answer = await this.sendOne(sql, params, words);
    }
    for (const row of answer.records)
      for (const [column, value] of Object.entries(row)) row[column] = this.inLocalTime(value, readAsLocal);
    return answer;
  }

  private inLocalTime(value: unknown, convert: (date: Date) => Date): unknown {
    if (!this.driver.usesLocalTime) return value;
    if (types.isDate(value)) return convert(value);
    const holdsDates = Array.isArray(value) && value.flat(Infinity).some((each) => types.isDate(each));
    return holdsDates ? value.map((each) => this.inLocalTime(each, convert)) : value;
  }

  private async sendOne(given: string, params: Parameter[], words: string[]): Promise<Answer> {
    const [verb = ''] = words;
    const sql =
      (this.type === this.driver.formerType ? this.driver.fromFormerType?.(given) : undefined) ?? given;
    if (/^(BEGIN|START|COMMIT)$/.test(verb)) this.ownTransaction = verb !== 'COMMIT';
    if (silent.test(verb) && params.length === 0) {
      this.record(sql);
      return rowsAnswer([]);
    }
    const counted = writing.test(verb)
      ? this.driver.countedWrite?.({
          sql,
          params,
          verb,
          hasReturning: words.includes('RETURNING'),
          script: this.script,
          together: (work) => this.together(work),
        })
      : undefined;
    return counted ?? rowsAnswer(await this.script.query(sql, params));
  }

  private record(sql: string): void {
    for (const install of this.driver.prerequisitesOf?.(sql) ?? []) {
      if (!this.installed.has(install)) this.script.execute(install);
      this.installed.add(install);
    }
    for (const each of this.driver.surround?.(sql) ?? [sql]) this.script.execute(each);
  }

  /** Outside a transaction the runner records its progress after each statement, which would reset the counts. */
  private async together(write: () => Promise<Answer>): Promise<Answer> {
    const groups = this.script.transaction === false && !this.ownTransaction;
    if (groups) this.script.execute('BEGIN');
    const answer = await write();
    if (groups) this.script.execute('COMMIT');
    return answer;
  }
}
