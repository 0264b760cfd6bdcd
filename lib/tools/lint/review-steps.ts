import type { Operation, Origin } from '../../databases/operations.js';
import type { Change, TableName } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { TransactionNeed } from '../project/transaction-needs.js';
import type { Finding, Problem } from './finding.js';
import type { KnownSchema, KnownTable } from './known-schema.js';
import { cascade } from './object-rules.js';
import { judge } from './rules.js';
import { SafeWays } from './safe-ways.js';
import { ScriptLines } from './script-lines.js';
import { type Rebuild, rebuildAt } from './table-rebuild.js';
import type { Target } from './target-database.js';

type PlacedChange = Change & { at: Origin };

interface Need {
  kind: 'needsNoTransaction';
  need: TransactionNeed;
  source: Operation | string;
}

/** What a script does, in order: changes, and what bears on its transaction. */
export type Step = { at: Origin } & (Change | { kind: 'begin' | 'commit' | 'nextBatch' } | Need);

/** What one transaction does to tables that were there before the script. */
interface Transaction {
  locked: Map<KnownTable, string>;
  writes: (Change<'writeRows'> & { at: Origin })[];
}

const newTransaction = (): Transaction => ({ locked: new Map(), writes: [] });

const takesNoLock: readonly Change['kind'][] = ['dropIndex', 'validateConstraint', 'writeRows', 'emptyTable'];

const shown = ({ schema, name }: TableName): string =>
  schema === undefined ? `"${name}"` : `"${schema}"."${name}"`;

const dottedTable = (name: string): Problem => ({
  rule: 'dotted-table',
  warning: true,
  message: `"${name}" is taken for one name with a dot in it, not for a schema and a table.`,
  why: 'The table is in the usual schema, where queries that mean the other will not find it.',
  safeWay: [{ text: 'For a table in another schema, write SQL that quotes the two names apart' }],
});

/** Judges one script's steps, and brings `schema` up to date with them. */
export class Review {
  private readonly findings: Finding[] = [];
  private readonly changes: PlacedChange[];
  private transaction?: Transaction;
  /** The steps that a rebuild has accounted for. */
  private readonly settled = new Set<Change>();

  constructor(
    private readonly steps: readonly Step[],
    private readonly transactional: boolean,
    private readonly schema: KnownSchema,
    private readonly target: Target,
  ) {
    this.changes = steps.filter((step) => 'table' in step);
  }

  run(): Finding[] {
    this.schema.startScript();
    if (this.transactional) this.transaction = newTransaction();
    let index = 0;
    for (const step of this.steps) {
      if ('table' in step) this.follow(step, index++);
      else if (step.kind === 'needsNoTransaction') this.checkNeed(step);
      else if (step.kind === 'nextBatch') this.startBatch();
      // Inside the script's own transaction, BEGIN and COMMIT do nothing.
      else if (this.transactional) continue;
      else if (step.kind === 'commit') this.endTransaction();
      else this.transaction ??= newTransaction();
    }
    this.endTransaction();
    return this.findings;
  }

  private safely({ table, at }: PlacedChange): SafeWays {
    return new SafeWays(
      this.target,
      at.file,
      this.schema.isInDefaultSchema(table) ? { name: table.name } : table,
      () => this.schema.primaryKeyOf(table),
    );
  }

  private checkNeed({ at, need, source }: Need & { at: Origin }): void {
    const lines = new ScriptLines(this.target, at.file);
    if (need === 'refuses' && this.transaction) {
      this.findings.push({
        ...at,
        rule: 'concurrent-in-transaction',
        message: "Runs a statement that can't be in a transaction, in a script that has one.",
        why: `${this.target.database.label} refuses it, so the script can't be applied.`,
        safeWay: lines.outsideTransaction(source),
      });
    } else if (need === 'uses-new-value' && this.transactional) {
      const optOut = lines.isSql ? 'the line `-- bcdb: no-transaction`' : '`transaction = false`';
      this.findings.push({
        ...at,
        rule: 'new-value-in-transaction',
        message: "Uses an enum's value in the transaction that adds it.",
        why: `${this.target.database.label} refuses it, so the script can't be applied.`,
        safeWay: [
          lines.step(
            `Give the script ${optOut}; or use the value in the next script`,
            typeof source === 'string' ? lines.execute(source) : undefined,
          ),
        ],
      });
    }
  }

  private startBatch(): void {
    this.endTransaction();
    if (this.transactional) this.transaction = newTransaction();
  }

  private endTransaction(): void {
    const { locked, writes } = this.transaction ?? newTransaction();
    const [[altered], why] = [locked.values(), this.target.hazards.backfill];
    this.transaction = undefined;
    if (altered === undefined || why === undefined) return;
    for (const write of writes) {
      const message = `Changes rows of ${shown(write.table)} in the transaction that alters ${altered}.`;
      const safeWay = this.safely(write).backfill(write.sql);
      this.findings.push({ ...write.at, rule: 'backfill-with-ddl', message, why, safeWay });
    }
  }

  private follow(change: PlacedChange, index: number): void {
    const { schema, target } = this;
    if (this.settled.has(change)) return;
    const rebuild = target.hazards.rebuildsTables && rebuildAt(this.changes, index, schema, target);
    if (rebuild) {
      this.followRebuild(change, rebuild, index);
      return;
    }
    this.checkName(change);
    if (change.kind !== 'createTable' && change.kind !== 'createObject') this.review(change, index);
    schema.apply(change);
  }

  private followRebuild(
    { table, at }: PlacedChange,
    { changes, columns, parts }: Rebuild,
    index: number,
  ): void {
    const { schema } = this;
    for (const part of parts) this.settled.add(part);
    for (const change of changes) this.review({ ...change, at }, index);
    const remade = this.changes
      .slice(index)
      .flatMap((each) => (each.kind === 'createObject' ? schema.key(each.table.name) : []));
    for (const [key, attachment] of schema.table(table).attachments) {
      if (remade.includes(key)) continue;
      this.findings.push({
        ...at,
        rule: 'drop-object',
        warning: true,
        message: `Rebuilds ${shown(table)} without ${attachment}.`,
        why: 'It goes with the old table.',
        safeWay: [{ text: 'Create it again after the rebuild, or drop it by name before' }],
      });
    }
    schema.rebuild(table, columns);
  }

  private checkName(change: PlacedChange): void {
    if ('noun' in change || change.kind === 'dropIndex') return;
    const name = change.kind === 'renameTable' ? change.to : change.table.name;
    // A table that an earlier script made under such a name has been warned of.
    const isNamedHere = name !== change.table.name || change.kind === 'createTable';
    if (name.includes('.') && (isNamedHere || !this.schema.table(change.table).isListed))
      this.findings.push({ ...change.at, ...dottedTable(name) });
  }

  private review(change: PlacedChange, index: number): void {
    const { schema, target, transaction } = this;
    const table = 'noun' in change || change.kind === 'dropSchema' ? undefined : schema.table(change.table);
    const isOld = !table || !schema.isNew(table);
    const situation = {
      target,
      schema,
      safely: this.safely(change),
      table: shown(change.table),
      locked: table !== undefined && transaction?.locked.has(table) === true,
      follows: (test: (later: Change) => boolean) => this.changes.slice(index + 1).some(test),
    };
    let problem = isOld ? judge(change, situation) : undefined;
    // An index comes as two changes, and the first speaks for both.
    const isRepeat = change.kind === 'dropObject' && change.noun === 'index';
    if (change.cascades !== undefined && target.hazards.cascades && !isRepeat) {
      const beyond = cascade(change.cascades, situation);
      const message = problem?.message.replace(/\.$/, ', and with CASCADE whatever depends on it.') ?? '';
      problem = problem
        ? { ...problem, message, why: `${problem.why} ${beyond.why.replace(/^It/, 'CASCADE')}`, beyond }
        : beyond;
    }
    if (problem) this.findings.push({ ...change.at, ...problem });
    if (!table || !isOld) return;
    if (change.kind === 'writeRows') transaction?.writes.push(change);
    if (target.database.transactionalDdl && !takesNoLock.includes(change.kind))
      transaction?.locked.set(table, shown(change.table));
  }
}
