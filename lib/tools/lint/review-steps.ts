import type { Operation, Origin } from '../../databases/operations.js';
import type { Change } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { Finding } from './finding.js';
import type { KnownSchema, KnownTable } from './known-schema.js';
import { judge } from './rules.js';
import { SafeWays } from './safe-ways.js';
import { outsideTransaction } from './script-lines.js';
import type { Target } from './target-database.js';

/** What a script does, in order: changes, and what bears on its transaction. */
export type Step = { at: Origin } & (
  Change | { kind: 'begin' | 'commit' } | { kind: 'needsNoTransaction'; source: Operation | string }
);

/** What one transaction does to tables that were there before the script. */
interface Transaction {
  locked: Map<KnownTable, string>;
  writes: (Change<'writeRows'> & { at: Origin })[];
}

const newTransaction = (): Transaction => ({ locked: new Map(), writes: [] });

const takesNoLock: readonly Change['kind'][] = [
  'createTable',
  'createView',
  'dropSchema',
  'validateConstraint',
  'writeRows',
  'emptyTable',
];

const shown = ({ table: { schema, name } }: Change): string =>
  schema === undefined ? `"${name}"` : `"${schema}"."${name}"`;

/** Judges one script's steps, and brings `schema` up to date with them. */
export function reviewSteps(
  steps: readonly Step[],
  transactional: boolean,
  schema: KnownSchema,
  target: Target,
): Finding[] {
  const findings: Finding[] = [];
  const safely = ({ table }: Change): SafeWays =>
    new SafeWays(target, schema.isInDefaultSchema(table) ? { name: table.name } : table);
  let transaction = transactional ? newTransaction() : undefined;

  const endTransaction = (): void => {
    const { locked, writes } = transaction ?? newTransaction();
    const [[altered], why] = [locked.values(), target.hazards.backfill];
    transaction = undefined;
    if (altered === undefined || why === undefined) return;
    for (const write of writes) {
      const message = `Changes rows of ${shown(write)} in the transaction that alters ${altered}.`;
      findings.push({
        ...write.at,
        rule: 'backfill-with-ddl',
        message,
        why,
        safeWay: safely(write).backfill(write.sql),
      });
    }
  };

  const reviewChange = (change: Change & { at: Origin }, index: number): void => {
    const table = schema.table(change.table);
    if (schema.isNew(table) && change.kind !== 'dropSchema') return;
    const problem = judge(change, {
      target,
      schema,
      safely: safely(change),
      table: shown(change),
      locked: transaction?.locked.has(table) ?? false,
      viewFollows: () =>
        steps
          .slice(index)
          .some(
            (step) =>
              step.kind === 'createView' && schema.tableKey(step.table) === schema.tableKey(change.table),
          ),
    });
    if (problem) findings.push({ ...change.at, ...problem });
    if (change.kind === 'writeRows') transaction?.writes.push(change);
    if (target.database.transactionalDdl && !takesNoLock.includes(change.kind))
      transaction?.locked.set(table, shown(change));
  };

  schema.startScript();
  for (const [index, step] of steps.entries()) {
    if ('table' in step) {
      if (step.kind !== 'createTable') reviewChange(step, index);
      schema.apply(step);
    } else if (step.kind === 'needsNoTransaction') {
      if (!transaction) continue;
      findings.push({
        ...step.at,
        rule: 'concurrent-in-transaction',
        message: "Runs a statement that can't be in a transaction, in a script that has one.",
        why: `${target.database.label} refuses it, so the script can't be applied.`,
        safeWay: outsideTransaction(step.source),
      });
    } else if (!transactional) {
      // Inside the script's own transaction, BEGIN and COMMIT do nothing.
      if (step.kind === 'commit') endTransaction();
      else transaction ??= newTransaction();
    }
  }
  endTransaction();
  return findings;
}
