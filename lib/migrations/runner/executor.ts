import type { Session } from '../../databases/database.js';
import type { Statement } from '../../databases/dialect.js';
import type { Scalar } from '../../databases/operations.js';
import type { Row } from '../../databases/queryable.js';
import { ScriptError } from '../../support/errors.js';
import type { HistoryChange } from '../history/history-change.js';
import { checkSegment, type CompiledStep, statementsOf } from '../scripts/compile-step.js';
import type { Query } from '../scripts/recording/recorder.js';
import type { Position } from '../scripts/script.js';
import { blame } from './failure.js';
import type { Run } from './run.js';

/** One way of running a script's statements and recording that it ran. */
export interface Executor {
  add(statement: Statement): Promise<void> | undefined;
  /** Runs everything so far, then this statement. */
  ask(statement: Statement, params: Scalar[]): Promise<Row[]>;
  finish(): Promise<void>;
}

/** The change that records a finished step. */
export const finishedChange = (
  { history }: Run,
  { direction, script, digest }: CompiledStep,
  after?: Position,
): HistoryChange =>
  direction === 'up' ? history.applied(script, String(digest), after) : history.reverted(script);

/** The SQL to send for a statement, now that the catalog can be read. */
export async function expanded(session: Session, statement: Statement): Promise<string[]> {
  try {
    return statement.expand ? await statement.expand(session) : [statement.sql];
  } catch (error) {
    throw blame(statement, error);
  }
}

/** Feeds a script to an executor, answering its queries, to its end. */
export async function execute(
  { dialect, session }: Run,
  { recording }: CompiledStep,
  executor: Executor,
): Promise<void> {
  const seen = { session: false };
  const add = (statement: Statement): Promise<void> | undefined => {
    seen.session ||= statement.role === 'session';
    return executor.add(statement);
  };

  async function answer({ sql, params }: Query): Promise<Row[]> {
    const statements = [...dialect.compile({ kind: 'execute', sql })];
    const last = statements.pop();
    if (statements.length > 0 && params.length > 0)
      throw new ScriptError('A query with parameters must be a single statement.');
    for (const statement of statements) await add(statement);
    if (!last) return [];
    if (last.role === 'begin' || last.role === 'commit' || last.needsNoTransaction) {
      await add(last);
      return [];
    }
    seen.session ||= last.role === 'session';
    return executor.ask({ ...last, sql: dialect.bind(last.sql, params) }, params);
  }

  for (let segment = recording.first; ;) {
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
  if (seen.session) await session.reset();
}
