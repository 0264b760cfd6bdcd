import type { Session } from '../../databases/database.js';
import type { MigrationSetup } from '../migration-setup.js';
import { failureBehind } from './failure.js';
import { pause } from './poll.js';
import type { Turn } from './turn.js';

/**
 * A statement that queues for a table makes all later traffic queue behind it. So it waits only briefly, and is tried
 * again later. No other failure is retried.
 */
export class LockRetries {
  private timeouts = 0;

  constructor(
    private readonly setup: MigrationSetup,
    private readonly session: Session,
    private readonly subject: string,
    private readonly turn?: Turn,
  ) {}

  allows(error: unknown): boolean {
    return failureBehind(error)?.kind === 'lock-timeout' && this.timeouts < this.setup.lockRetries;
  }

  /** Waits before the next try, or throws the error on if there is to be none. */
  async pauseAfter(error: unknown): Promise<void> {
    if (!this.allows(error)) throw error;
    const pauseMs = Math.min(250 * 2 ** this.timeouts++, 10_000);
    this.setup.logger.warn(
      `${this.subject} needs a lock that another transaction holds; retry ${this.timeouts} of ${this.setup.lockRetries} in about ${pauseMs} ms`,
    );
    await (this.turn ? this.turn.rest(pauseMs) : pause(this.setup, pauseMs));
  }

  /** Call it once a statement has committed: the next has all the retries again. */
  madeProgress(): void {
    this.timeouts = 0;
  }

  /** For work that is harmless to repeat, and is not part of a script's transaction. */
  async repeat<Result>(work: () => Promise<Result>): Promise<Result> {
    while (true) {
      try {
        return await work();
      } catch (error) {
        await this.session.rollback().catch(() => undefined);
        await this.pauseAfter(error);
      }
    }
  }
}
