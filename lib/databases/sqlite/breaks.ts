import type Sqlite from 'better-sqlite3';

// How long to go on without a break: while others are writing too, and while none has for some time.
const [busyStretchMs, quietStretchMs, quietAfterMs] = [100, 1000, 10_000];

/**
 * SQLite's writers don't queue. One that is kept out sleeps for about a quarter of the time that it has waited, or 100 ms
 * at most, and would never hit the moment between two batches. So those leave a gap of that length now and then.
 */
export class Breaks {
  private workingSince?: number;
  private dataVersion?: unknown;
  private othersWroteAt = -Infinity;

  constructor(private readonly file: Sqlite.Database) {}

  dueMs(): number {
    const [now, dataVersion] = [performance.now(), this.file.pragma('data_version', { simple: true })];
    if (dataVersion !== (this.dataVersion ?? dataVersion)) this.othersWroteAt = now;
    this.dataVersion = dataVersion;
    // The first break comes at once, to see whether anyone is waiting.
    const workedMs = this.workingSince === undefined ? busyStretchMs : now - this.workingSince;
    const isQuiet = this.workingSince !== undefined && now - this.othersWroteAt > quietAfterMs;
    if (workedMs < (isQuiet ? quietStretchMs : busyStretchMs)) return 0;
    const breakMs = Math.min(workedMs / 4, 100) + 2;
    this.workingSince = now + breakMs;
    return breakMs;
  }
}
