import type { Session } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import type { Column, Value } from '../../databases/operations.js';
import type { Row } from '../../databases/queryable.js';
import { RepairNeededError } from '../errors.js';
import type { MigrationSetup } from '../migration-setup.js';
import { type Direction, idOf, type Position } from '../scripts/script.js';
import type { AdoptedHistory } from './adopted/adopted-history.js';
import type { CombinedHistory } from './combined-history.js';
import { combine, type HistoryChange } from './history-change.js';
import { hasBegun, type Hold, noProgress, parseProgress, type Progress } from './progress.js';
import type { UnsavedResults } from './query-results.js';
import { type History, type HistoryRow, readTable, type RowState, storedName } from './read-history.js';

type Subject = Pick<HistoryRow, 'id' | 'release' | 'number' | 'name'>;

export interface SavedProgress {
  progress: Progress;
  /** The query results in its own row, and those in spilled rows. */
  latest: string;
  spilled: string[];
}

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

export const where = ({ release, number }: Position): string =>
  ` WHERE release_number = ${release} AND script_number = ${number}`;

/** The row that lists the tables which a first run must leave alone, once that run has been refused part-way. */
const protectedTables: Subject = { id: '-1-0', release: -1, number: 0, name: 'protected tables' };

/** The row that is there while the lock's holder would give way. Whoever wants the lock marks it. */
export const turnNote: Subject = { id: '-1-1', release: -1, number: 1, name: 'background turn' };

/** In ASCII, which any character set keeps. */
const asJson = (progress: Progress): string =>
  JSON.stringify(progress).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** A script's spilled query results are numbered from 1, under a release number that no script can have. */
const spillRelease = ({ order }: Pick<HistoryRow, 'order'>): number => -1 - order;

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
    await this.retrying(async () => {
      for (const each of sql) await session.query(each);
    });
    this.exists = true;
  }

  private save(
    subject: Subject,
    state: RowState,
    fields: Record<string, Value | undefined>,
    held?: Progress,
  ): HistoryChange & { order: number } {
    const { id, release, number, name } = subject;
    const before = this.rows.get(id);
    // A held script takes its place in the order only when it has run.
    const keepsPlace = before && before.state !== 'reverted' && (before.state !== 'held' || state === 'held');
    const order = release < 0 ? 0 : keepsPlace ? before.order : ++this.lastOrder;
    const all = {
      release_number: release,
      script_number: number,
      name: storedName(subject),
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
      const checksum = (fields.checksum as string | undefined) ?? before?.checksum;
      this.rows.set(id, { id, release, number, name, state, order, checksum, held });
    };
    return { sql: [sql], committed, order };
  }

  private remove(condition: string, ids: readonly string[]): HistoryChange {
    const committed = (): void => ids.forEach((id) => (this.stored.delete(id), this.rows.delete(id)));
    return { sql: [`DELETE FROM ${this.table}${condition}`], committed };
  }

  private removeSpilled(row: Pick<HistoryRow, 'order'> | undefined): HistoryChange[] {
    const release = row && spillRelease(row);
    if (release === undefined || !this.rows.has(idOf({ release, number: 1 }))) return [];
    const ids = [...this.rows.values()].filter((each) => each.release === release).map(({ id }) => id);
    return [this.remove(` WHERE release_number = ${release}`, ids)];
  }

  /** A change that ends whatever partial run the script has had. */
  private finishing(own: HistoryChange, subject: Subject, direction: Direction): HistoryChange {
    const others = [
      ...this.removeSpilled(this.rows.get(subject.id)),
      ...this.adoptedHistories.flatMap((adopted) => adopted.keepInStep?.(subject, direction) ?? []),
    ];
    return others.length === 0 ? own : combine([own, ...others]);
  }

  /** With `after`, the row copies its state from that script's, and so fails on NOT NULL unless that one is applied. */
  applied(
    subject: Subject,
    { checksum, source, after }: { checksum?: string; source?: string; after?: Position } = {},
  ): HistoryChange {
    const guard = after && {
      state: { sql: `(SELECT state FROM ${this.table}${where(after)} AND state = 'applied')` },
    };
    const cleared = this.stored.has(subject.id) && { query_results: null };
    return this.finishing(
      this.save(subject, 'applied', { checksum, progress: source ?? null, ...cleared, ...guard }),
      subject,
      'up',
    );
  }

  /** Brings an applied script's name and source hash up to date. */
  refreshed(subject: Subject, source: string | undefined): HistoryChange {
    return this.save(subject, 'applied', { progress: source ?? null });
  }

  reverted(subject: Subject): HistoryChange {
    const stillClaimed = this.adoptedHistories.some(
      (each) => !each.keepInStep && each.applied.some(({ id }) => id === subject.id),
    );
    const own = stillClaimed
      ? this.save(subject, 'reverted', { progress: null, query_results: null })
      : this.remove(where(subject), [subject.id]);
    return this.finishing(own, subject, 'down');
  }

  /** Holds a script, or changes its hold. Its progress stays. */
  held(subject: Subject, hold: Hold): HistoryChange {
    const held: Progress = { ...(this.rows.get(subject.id)?.held ?? noProgress), version: 3, hold };
    return this.save(subject, 'held', { progress: asJson(held) }, held);
  }

  /** The query results are left as they are unless given. With nothing done, the row goes back to how it was. */
  progressed(
    subject: Subject,
    direction: Direction,
    progress: Progress,
    results?: UnsavedResults,
  ): HistoryChange {
    const hold = this.rows.get(subject.id)?.held?.hold;
    if (!hold && !hasBegun(progress))
      return direction === 'up' ? this.reverted(subject) : this.applied(subject);
    const held: Progress | undefined = hold && {
      ...progress,
      version: 3,
      hold: { ...hold, failure: undefined },
    };
    const fields = { progress: asJson(held ?? progress), query_results: results?.latest };
    const own = this.save(
      subject,
      held ? 'held' : direction === 'up' ? 'applying' : 'reverting',
      fields,
      held,
    );
    if (results?.spill === undefined) return own;
    const position = { release: spillRelease(own), number: progress.spilled ?? 1 };
    const note = { ...position, id: idOf(position), name: `query results of ${subject.id}` };
    return combine([own, this.save(note, 'reverted', { query_results: results.spill })]);
  }

  async readProgress(row: HistoryRow): Promise<SavedProgress | undefined> {
    const read = async (columns: string, condition: string): Promise<Row[]> =>
      (await readTable(this.session, this.setup.table, columns, condition)) ?? [];
    const [own] = await read('progress, query_results', where(row));
    if (typeof own?.progress !== 'string') return undefined;
    const progress = parseProgress(own.progress, row.id);
    const condition = ` WHERE release_number = ${spillRelease(row)} AND script_number <= ${progress.spilled ?? 0} ORDER BY script_number`;
    const spilled = progress.spilled ? await read('query_results', condition) : [];
    if (spilled.length < (progress.spilled ?? 0))
      throw new RepairNeededError(
        `Script ${row.id} can't resume: rows with its query results are gone from the history. Settle it with \`bcdb repair ${row.id} --as pending\` or \`--as applied\`.`,
      );
    return {
      progress,
      latest: (own.query_results as string | null) ?? '',
      spilled: spilled.map((each) => String(each.query_results)),
    };
  }

  /** The qualified names that `protect` has stored. */
  get protectedTables(): string[] | undefined {
    const note = this.rows.get(protectedTables.id)?.note;
    return note === undefined ? undefined : (JSON.parse(note) as string[]);
  }

  async protect(tables: string[] | undefined): Promise<void> {
    const { id } = protectedTables;
    if (tables)
      await this.write(this.save(protectedTables, 'reverted', { progress: JSON.stringify(tables) }));
    else if (this.rows.has(id)) await this.write(this.remove(where(protectedTables), [id]));
  }

  async noteTurn(isTaken: boolean): Promise<void> {
    const { id } = turnNote;
    if (isTaken) await this.write(this.save(turnNote, 'reverted', {}));
    else if (this.rows.has(id)) await this.write(this.remove(where(turnNote), [id]));
  }

  /** What `later` gives once `first`, a change to the subject's row, is committed, for sending both at once. */
  following(first: HistoryChange, subject: Subject, later: () => HistoryChange): HistoryChange {
    const { id } = subject;
    const [row, wasStored] = [this.rows.get(id), this.stored.has(id)];
    first.committed();
    const change = later();
    if (row) this.rows.set(id, row);
    else this.rows.delete(id);
    if (!wasStored) this.stored.delete(id);
    return change;
  }

  /** Commits changes by themselves. */
  async write(...changes: HistoryChange[]): Promise<void> {
    await this.create();
    const change = combine(changes);
    await this.retrying(() => this.session.run([], { begin: true, history: change.sql, commit: true }));
    change.committed();
  }
}
