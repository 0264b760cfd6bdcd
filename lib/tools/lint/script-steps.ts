import type { Operation, Origin } from '../../databases/operations.js';
import type { Row } from '../../databases/queryable.js';
import { lineNumber } from '../../databases/sql/lexer.js';
import { type OfflineRecording, recordOffline } from '../../migrations/scripts/recording/record.js';
import type { Query } from '../../migrations/scripts/recording/recorder.js';
import type { Script } from '../../migrations/scripts/script.js';
import { readSql } from '../../migrations/scripts/sql-reading/read-sql.js';
import type { transactionNeeds } from '../project/transaction-needs.js';
import { changesOf } from './operation-changes.js';
import type { Step } from './review-steps.js';
import { sqlLocator } from './sql-origin.js';
import type { Target } from './target-database.js';

/** The value of every column in a made-up row. It works as text, as a number and as true. */
const madeUp = '1';
const anyRow: Row = new Proxy({}, { get: (_, key) => (typeof key === 'string' ? madeUp : undefined) });

/** One row the first time, and none after that, so that a loop over batches ends. */
function oneRowOnce(): (query: Query) => Row[] {
  const asked = new Set<string>();
  return ({ sql }) => (asked.size < asked.add(sql).size ? [anyRow] : []);
}

/**
 * The ways that a script's `up` can go, those that reach its end first. What follows a query may depend
 * on its rows, so such a script is followed once with none and once with a made-up row.
 */
export async function recordWays(
  script: Script,
  { database }: Target,
): Promise<[OfflineRecording, ...OfflineRecording[]]> {
  const options = { database: database.name, locate: true };
  const start = await recordOffline(script, 'up', options);
  if (start.complete) return [start];
  const ways: OfflineRecording[] = [];
  for (const answer of [() => [], oneRowOnce()]) {
    // Made-up answers can lead to a call that real ones would not.
    const way = await recordOffline(script, 'up', { ...options, answer }).catch(() => undefined);
    if (way) ways.push(way);
  }
  const [first = start, ...others] = ways.sort(
    (left, right) => Number(right.complete) - Number(left.complete),
  );
  return [first, ...others];
}

/** What the steps of one way through a script are worked out with. */
export interface StepContext {
  target: Target;
  needOf: ReturnType<typeof transactionNeeds>;
  sourceOf: (file: string) => string;
}

function* rawSteps(operation: Operation<'execute'>, call: Origin, context: StepContext): Generator<Step> {
  const [{ file }, { target, needOf, sourceOf }] = [operation, context];
  const locate =
    file === undefined
      ? sqlLocator(sourceOf(call.file), call, operation.sql)
      : (line: number) => ({ file, line });
  for (const statement of target.dialect.compile(operation)) {
    const [{ sql, role, line = 1 }, need] = [statement, needOf(statement)];
    if (role === 'begin' || role === 'commit') yield { kind: role, at: locate(line) };
    if (need) yield { kind: 'needsNoTransaction', need, source: sql, at: locate(line) };
    for (const [change, position] of readSql(sql, target)) {
      yield { ...change, at: locate(line + lineNumber(sql, position) - 1) };
    }
  }
}

function callSteps(operation: Operation, at: Origin, context: StepContext): Step[] {
  if (operation.kind === 'execute') return [...rawSteps(operation, at, context)];
  const { target, needOf } = context;
  const steps = changesOf(operation, target).map((change): Step => ({ ...change, at }));
  const need = Array.from(target.dialect.compile(operation), needOf).find(Boolean);
  return need ? [{ kind: 'needsNoTransaction', need, source: operation, at }, ...steps] : steps;
}

/** What one call does. A call that the database can't do throws, as it would in a run. */
export function stepsOf(operation: Operation, at: Origin, context: StepContext): Step[] {
  // A table whose name came from a made-up row is no table of the user's.
  return callSteps(operation, at, context).filter((step) => !('table' in step) || step.table.name !== madeUp);
}
