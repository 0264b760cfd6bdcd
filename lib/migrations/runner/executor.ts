import type { Session } from '../../databases/database.js';
import type { Statement } from '../../databases/dialect.js';
import type { Row } from '../../databases/queryable.js';
import { inForm } from '../../databases/values/forms.js';
import { ScriptError } from '../../support/errors.js';
import type { HistoryChange } from '../history/history-change.js';
import { checkSegment, type CompiledStep, statementsOf } from '../scripts/compile-step.js';
import type { Digest } from '../scripts/digest.js';
import type { Query, Walk } from '../scripts/recording/recorder.js';
import type { Position } from '../scripts/script.js';
import { blame } from './failure.js';
import type { Run } from './run.js';

export type QueryValues = Pick<Query, 'params' | 'forms'>;

/** One way of running a script's statements and recording that it ran. */
export interface Executor {
  add(statement: Statement): Promise<void> | undefined;
  /** Runs everything so far, then this statement. */
  ask(statement: Statement, values: QueryValues): Promise<Row[]>;
  /** Commits everything so far, and gives the range of the walk's next batch, or no row at its end. */
  nextBatch(walk: Walk): Promise<Row[]>;
  finish(): Promise<void>;
  /** After a failure: records what was committed before it. */
  abandon?(): Promise<void>;
}

/** About how many characters a statement and its parameters take. */
export const sizeOf = ({ sql }: Statement, params: readonly unknown[] = []): number =>
  params.reduce<number>(
    (sum, value) => sum + ((Object(value) as { length?: number }).length ?? 8),
    sql.length,
  );

/** The change that records a finished step. */
export function finishedChange(
  { history }: Run,
  compiled: CompiledStep,
  { after, ofStatements }: { after?: Position; ofStatements?: Digest } = {},
): HistoryChange {
  const { direction, script, source, isOnlySql } = compiled;
  if (direction === 'down') return history.reverted(script);
  const digest = (isOnlySql ? ofStatements : undefined) ?? compiled.digest;
  return history.applied(script, { checksum: String(digest), source, after });
}

/** The SQL to send for a statement, now that the catalog can be read. */
export async function expanded(
  session: Session,
  statement: Statement,
  looksAtNames: boolean,
): Promise<string[]> {
  const expand = (looksAtNames ? statement.withFreeNames : undefined) ?? statement.expand;
  try {
    return expand ? await expand(session) : [statement.sql];
  } catch (error) {
    throw blame(statement, error);
  }
}

/** Runs a script's query, with each parameter in the form that its column needs. */
export async function askServer(
  session: Session,
  sql: string,
  { params, forms }: QueryValues,
): Promise<Row[]> {
  const kinds = forms && (await session.parameterKinds?.(sql));
  const values = kinds
    ? params.map((value, index) => inForm(value, forms[index], kinds[index], `Parameter ${index + 1}`))
    : params;
  return session.ask ? session.ask(sql, values) : session.query(sql, values);
}

/** Feeds a script to an executor, answering its queries, to its end. */
export async function execute(run: Run, compiled: CompiledStep, executor: Executor): Promise<void> {
  const [{ dialect, session }, { recording }] = [run, compiled];
  const seen = { session: false };
  const add = (statement: Statement): Promise<void> | undefined => {
    seen.session ||= statement.role === 'session';
    return executor.add(statement);
  };

  async function answer({ sql, params, forms, walk }: Query): Promise<Row[]> {
    if (walk) return executor.nextBatch(walk);
    const statements = [...dialect.compile({ kind: 'execute', sql })];
    const last = statements.pop();
    if (statements.length > 0 && params.length > 0)
      throw new ScriptError('A query with parameters must be a single statement.');
    for (const statement of statements) await add(statement);
    if (!last) return [];
    if (
      last.role === 'begin' ||
      last.role === 'commit' ||
      last.needsNoTransaction ||
      last.precedesTransaction
    ) {
      await add(last);
      return [];
    }
    seen.session ||= last.role === 'session';
    return executor.ask({ ...last, sql: dialect.bind(last.sql, params) }, { params, forms });
  }

  try {
    for (let segment = recording.first; ;) {
      run.vet?.(compiled, segment);
      for (const statement of statementsOf(dialect, segment)) {
        // Most statements are only queued. Awaiting each would slow a file that has a million.
        const sending = add(statement);
        if (sending) await sending;
      }
      if (!segment.query) break;
      segment.query.answer(await answer(segment.query));
      segment = await recording.next();
      checkSegment(dialect, segment, recording.transaction);
    }
    await executor.finish();
  } catch (error) {
    // If this fails too, the next run finds out from the catalog.
    await executor.abandon?.().catch(() => undefined);
    throw error;
  }
  await session.reset(seen.session);
}
