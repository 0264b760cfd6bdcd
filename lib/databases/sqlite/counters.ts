import type Sqlite from 'better-sqlite3';
import { replaceCalls, type Replaced } from '../sql/replace-calls.js';
import { syntax } from './syntax.js';

interface Values {
  changes: bigint;
  rowid: bigint;
  total: bigint;
}

const countsChanges = /^(INSERT|UPDATE|DELETE|REPLACE)\b|^WITH\b.*\)\s*(INSERT|UPDATE|DELETE|REPLACE)\b/is;

/** Keeps the runner's own writes out of what `changes()`, `last_insert_rowid()` and `total_changes()` give a script. */
export class Counters {
  /** What `changes()` should give, until the script next changes rows. Setting it takes as many writes, so it waits. */
  private owedChanges?: bigint;
  private othersChanges = 0n;

  constructor(private readonly file: Sqlite.Database) {}

  private actual(): Values {
    const sql = 'SELECT changes() AS changes, last_insert_rowid() AS rowid, total_changes() AS total';
    return this.file.prepare<[], Values>(sql).safeIntegers().get() as Values;
  }

  /** As the script should see them. */
  read(): Values {
    const { changes, rowid, total } = this.actual();
    return { changes: this.owedChanges ?? changes, rowid, total: total - this.othersChanges };
  }

  /** No statement sets them, but writing one row of a scratch table `changes` times leaves them so. */
  private leave({ changes, rowid }: Values): void {
    const isQueryOnly = this.file.pragma('query_only', { simple: true });
    this.file.exec(`PRAGMA query_only = OFF; CREATE TEMP TABLE bcdb_counters (n);
      WITH RECURSIVE times (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM times WHERE n < ${changes})
        INSERT OR REPLACE INTO temp.bcdb_counters (rowid) SELECT ${rowid} FROM times;
      ${changes === 0n ? 'DELETE FROM temp.bcdb_counters WHERE 0;' : ''}
      DROP TABLE temp.bcdb_counters; PRAGMA query_only = ${Number(isQueryOnly)}`);
  }

  write(values: Values): void {
    if (this.actual().rowid !== values.rowid) this.leave({ ...values, changes: 1n });
    this.owedChanges = values.changes;
    this.othersChanges = this.actual().total - values.total;
  }

  /** Call it before each statement of the script's. */
  prepareFor(sql: string): Replaced | undefined {
    const readsThem = /changes\s*\(/i.test(sql);
    if (readsThem && this.owedChanges !== undefined) {
      const values = this.read();
      this.leave(values);
      this.write(values);
      this.owedChanges = undefined;
    }
    if (this.owedChanges !== undefined && countsChanges.test(sql)) this.owedChanges = undefined;
    if (!readsThem || /^CREATE\s+(TEMP\w*\s+)?(TRIGGER|VIEW)|^ALTER|\bDEFAULT\s*\(/i.test(sql))
      return undefined;
    return replaceCalls(sql, syntax, (name) =>
      name === 'TOTAL_CHANGES' ? `total_changes() - (${this.othersChanges})` : undefined,
    );
  }
}
