import type { Session } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import type { Column, Value } from '../../databases/operations.js';
import type { MigrationSetup } from '../migration-setup.js';
import type { Direction, Position } from '../scripts/script.js';
import type { AdoptedHistory } from './adopted/adopted-history.js';
import type { CombinedHistory } from './combined-history.js';
import { combine, type HistoryChange } from './history-change.js';
import { parseProgress, type Progress } from './progress.js';
import { type History, type HistoryRow, readTable, type RowState } from './read-history.js';

type Subject = Pick<HistoryRow, 'id' | 'release' | 'number' | 'name'>;

const columns: Column[] = [
  { name: 'release_number', type: 'bigint', primaryKey: true },
  { name: 'script_number', type: 'bigint', primaryKey: true },
  { name: 'name', type: 'string', limit: 255 },
  { name: 'state', type: 'string', limit: 16, nullable: false },
  { name: 'checksum', type: 'string', limit: 255 },
  { name: 'applied_order', type: 'integer', nullable: false },
  { name: 'applied_at', type: 'timestamptz', nullable: false },
  { name: 'progress', type: 'text' },
  { name: 'query_results', type: 'text' },
];

const where = ({ release, number }: Position): string =>
  ` WHERE release_number = ${release} AND script_number = ${number}`;

/** Writes the history. It gives SQL, so that a row can share a transaction, and a round trip, with its script. */
export class HistoryWriter {
  readonly rows: History;
  private readonly dialect: Dialect;
  private readonly adoptedHistories: AdoptedHistory[];
  /** The ids that have a row; `rows` also holds what only an older tool's table lists. */
  private readonly stored: Set<string>;
  private readonly table: string;
  private exists: boolean;
  private lastOrder: number;

  constructor(
    private readonly setup: MigrationSetup,
    private readonly session: Session,
    found: CombinedHistory,
    /** Repeats a write that timed out on a lock. */
    private readonly retrying: (write: () => Promise<void>) => Promise<void>,
  ) {
    ({
      history: this.rows,
      dialect: this.dialect,
      adoptedHistories: this.adoptedHistories,
      hasTable: this.exists,
    } = found);
    this.stored = new Set(found.storedIds);
    this.table = session.tableName(setup.table);
    this.lastOrder = [...this.rows.values()].reduce((highest, { order }) => Math.max(highest, order), 0);
  }

  async create(): Promise<void> {
    if (this.exists) return;
    const { setup, session } = this;
    // The table's own name is never folded, because a boot reads it without a dialect.
    const dialect = await setup.database.loadDialect({ identifiers: 'preserve' });
    const statements = [
      ...dialect.compile({ kind: 'createTable', table: setup.table, columns, foreignKeys: [] }),
    ];
    const sql = statements.map(
      (statement) =>
        statement.sql.replace(dialect.quote(setup.table), () => this.table) +
        (dialect.transactionalTableSuffix ?? ''),
    );
    await session.createSchema?.();
    await this.retrying(() => session.run(sql));
    this.exists = true;
  }

  private save(subject: Subject, state: RowState, fields: Record<string, Value | undefined>): HistoryChange {
    const { id, release, number, name } = subject;
    const before = this.rows.get(id);
    const order = before && before.state !== 'reverted' ? before.order : ++this.lastOrder;
    const all = {
      release_number: release,
      script_number: number,
      name: name.slice(0, 200),
      state,
      applied_order: order,
      ...fields,
    };
    const pairs = Object.entries<Value | undefined>(all).flatMap(([column, value]) =>
      value === undefined ? [] : { column, sql: this.dialect.literal(value) },
    );
    if (!this.stored.has(id) || before?.state !== 'applied')
      pairs.push({ column: 'applied_at', sql: this.dialect.literal(new Date()) });
    const sql = this.stored.has(id)
      ? `UPDATE ${this.table} SET ${pairs
          .slice(2)
          .map((pair) => `${pair.column} = ${pair.sql}`)
          .join(', ')}${where(subject)}`
      : `INSERT INTO ${this.table} (${pairs.map((pair) => pair.column).join(', ')}) VALUES (${pairs.map((pair) => pair.sql).join(', ')})`;
    const committed = (): void => {
      this.stored.add(id);
      this.rows.set(id, { id, release, number, name, state, order });
    };
    return { sql: [sql], committed };
  }

  private withAdopted(own: HistoryChange, subject: Subject, direction: Direction): HistoryChange {
    if (this.adoptedHistories.length === 0) return own;
    return combine([
      own,
      ...this.adoptedHistories.flatMap((adopted) => adopted.keepInStep?.(subject, direction) ?? []),
    ]);
  }

  /** The fields that end a partial run, where there may have been one. */
  private cleared({ id }: Subject): Record<string, null> {
    return this.stored.has(id) ? { progress: null, query_results: null } : {};
  }

  /** With `after`, the row copies its state from that script's, and so fails on NOT NULL unless that one is applied. */
  applied(subject: Subject, checksum: string | undefined, after?: Position): HistoryChange {
    const guard = after && {
      state: { sql: `(SELECT state FROM ${this.table}${where(after)} AND state = 'applied')` },
    };
    return this.withAdopted(
      this.save(subject, 'applied', { checksum, ...this.cleared(subject), ...guard }),
      subject,
      'up',
    );
  }

  reverted(subject: Subject): HistoryChange {
    const stillClaimed = this.adoptedHistories.some(
      (each) => !each.keepInStep && each.applied.some(({ id }) => id === subject.id),
    );
    const committed = (): void => {
      this.stored.delete(subject.id);
      this.rows.delete(subject.id);
    };
    const own = stillClaimed
      ? this.save(subject, 'reverted', this.cleared(subject))
      : { sql: [`DELETE FROM ${this.table}${where(subject)}`], committed };
    return this.withAdopted(own, subject, 'down');
  }

  /** `results` is left as it is unless given. With nothing done, the row goes back to how it was. */
  progressed(subject: Subject, direction: Direction, progress: Progress, results?: string): HistoryChange {
    if (progress.done === 0 && !progress.inDoubt) {
      return direction === 'up' ? this.reverted(subject) : this.applied(subject, undefined);
    }
    const fields = { progress: JSON.stringify(progress), query_results: results };
    return this.save(subject, direction === 'up' ? 'applying' : 'reverting', fields);
  }

  async readProgress(subject: Subject): Promise<{ progress: Progress; results: string } | undefined> {
    const [row] =
      (await readTable(this.session, this.setup.table, 'progress, query_results', where(subject))) ?? [];
    if (typeof row?.progress !== 'string') return undefined;
    return {
      progress: parseProgress(row.progress, subject.id),
      results: (row.query_results as string | null) ?? '',
    };
  }

  /** Commits changes by themselves. */
  async write(...changes: HistoryChange[]): Promise<void> {
    await this.create();
    const change = combine(changes);
    await this.retrying(() => this.session.run(change.sql, { begin: true, commit: true }));
    change.committed();
  }
}
