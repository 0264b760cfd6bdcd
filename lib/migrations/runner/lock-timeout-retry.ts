import type { Session } from '../../databases/database.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import type { MigrationSetup } from '../migration-setup.js';
import { pause } from './poll.js';

/** A statement's failure, directly or as the cause of the error that says where it happened. */
function kindOf(error: unknown): string | undefined {
  return [error, (error as { cause?: unknown } | undefined)?.cause].find((each) => each instanceof SqlFailure)
    ?.kind;
}

/**
 * A statement that queues for a table makes all later traffic queue behind it. So it waits only briefly,
 * lets go of everything, and tries again later. No other failure is retried.
 */
export async function retryingOnLockTimeout<Result>(
  setup: MigrationSetup,
  session: Session,
  subject: string,
  attempt: (isRetry: boolean) => Promise<Result>,
): Promise<Result> {
  for (let tries = 0, timeouts = 0; ; tries++) {
    try {
      return await attempt(tries > 0);
    } catch (error) {
      const kind = kindOf(error);
      await session.rollback().catch(() => undefined);
      if (kind === 'start-over') continue;
      if (kind !== 'lock-timeout' || timeouts === setup.lockRetries) throw error;
      const pauseMs = Math.min(250 * 2 ** timeouts++, 10_000);
      setup.logger.warn(
        `${subject} needs a lock that another transaction holds; retry ${timeouts} of ${setup.lockRetries} in about ${pauseMs} ms`,
      );
      await pause(setup, pauseMs);
    }
  }
}
