import { codeOf, messageOf } from '../../support/errors.js';
import { SqlFailure } from '../sql-failure.js';

/** Runs a synchronous driver call as the other databases' asynchronous ones behave. */
export function attempt<Result>(call: () => Result): Promise<Result> {
  try {
    return Promise.resolve(call());
  } catch (error) {
    if (error instanceof SqlFailure) return Promise.reject(error);
    const [code, message] = [codeOf(error), messageOf(error)];
    const kind = code?.startsWith('SQLITE_BUSY')
      ? 'lock-timeout'
      : message.startsWith('no such table')
        ? 'missing-table'
        : 'other';
    return Promise.reject(new SqlFailure(message, kind, code));
  }
}
