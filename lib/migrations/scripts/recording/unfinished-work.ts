import { setTimeout as sleep } from 'node:timers/promises';
import { promiseHooks } from 'node:v8';

// Work that never ends, such as an HTTP client's idle connection, looks the same as a slow forgotten call.
const patienceMs = 5000;

/** The promises that a script's code has made and that are not settled. After it returns, they show a missing await. */
export class UnfinishedWork {
  private readonly own = new WeakSet<Promise<unknown>>();
  private readonly unsettled = new Set<Promise<unknown>>();
  private isInScript = false;
  hasMadeAny = false;

  readonly stop = promiseHooks.createHook({
    init: (promise) => {
      if (!this.isInScript) return;
      this.hasMadeAny = true;
      this.own.add(promise);
      this.unsettled.add(promise);
    },
    before: (promise) => void (this.isInScript = this.own.has(promise)),
    after: () => void (this.isInScript = false),
    settled: (promise) => void this.unsettled.delete(promise),
  }) as () => void;

  /** Calls the script's code. What follows from it is the script's too. */
  start<Result>(body: () => Result): Result {
    this.isInScript = true;
    try {
      return body();
    } finally {
      this.isInScript = false;
    }
  }

  /** Gives what is unsettled the time to make its calls, and says whether all of it ended. */
  async waitUnless(hasFailed: () => boolean): Promise<boolean> {
    const deadline = Date.now() + patienceMs;
    while (this.unsettled.size > 0 && !hasFailed() && Date.now() < deadline) await sleep(5);
    return this.unsettled.size === 0;
  }
}
