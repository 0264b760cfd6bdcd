import type { MigrationLogger } from './options.js';
import type { BatchProgress } from './result.js';

/** A logger with this method draws a bar, and gets no lines of progress. */
export const drawsBar = Symbol.for('nestjs-bcdb.draws-bar');

export type BarLogger = MigrationLogger & { [drawsBar]?: (share: number, text: string) => void };

const [firstLineGapMs, longestLineGapMs, barGapMs] = [1000, 60_000, 100];

const counted = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

/** The total is an estimate, so only the end says 100. */
export const percentOf = ({ rows, totalRows }: BatchProgress): number =>
  Math.min(Math.floor((rows / Math.max(totalRows, 1)) * 100), 99);

export const progressText = (progress: BatchProgress): string =>
  `${progress.table}: ${counted(progress.rows)} of about ${counted(Math.max(progress.totalRows, progress.rows))} rows, ${percentOf(progress)}%`;

function timeText(ms: number): string {
  const seconds = Math.ceil(ms / 1000);
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Tells how a walk is going, less often the longer it takes. */
export class ProgressReport {
  private readonly started = performance.now();
  private dueAt = 0;
  private gapMs = firstLineGapMs;

  constructor(
    private readonly logger: BarLogger,
    private readonly id: string,
    private readonly rowsAtStart: number,
  ) {}

  show(progress: BatchProgress): void {
    const [now, { rows, totalRows }, draw] = [performance.now(), progress, this.logger[drawsBar]];
    if (now < this.dueAt) return;
    const leftMs = ((now - this.started) / (rows - this.rowsAtStart)) * (totalRows - rows);
    const text = `${this.id} ${progressText(progress)}${leftMs > 0 ? `, about ${timeText(leftMs)} left` : ''}`;
    if (draw) draw(percentOf(progress) / 100, text);
    else this.logger.log(text);
    this.dueAt = now + (draw ? barGapMs : this.gapMs);
    this.gapMs = Math.min(this.gapMs * 2, longestLineGapMs);
  }

  end({ table, rows }: BatchProgress): void {
    if (this.dueAt > 0) this.logger.log(`${this.id} ${table}: all ${counted(rows)} rows are done`);
  }
}
