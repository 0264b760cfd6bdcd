import type { Scratch } from '../../databases/scratch.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import { InterruptedError } from '../../migrations/errors.js';
import type { Script } from '../../migrations/scripts/script.js';
import { BcdbError, messageOf } from '../../support/errors.js';

// Fewer scripts than this are applied sooner than a database is copied.
const worthCopying = 25;

/** Makes a scratch database over and over, from a saved copy where there is one. Nothing may be connected meanwhile. */
export class ScratchDatabase {
  /** How often it has been made. */
  made = 0;
  isRemoved = false;
  private readonly spare?: Scratch;
  /** What the spare has had applied. Absent once a copy has failed. */
  private saved?: readonly Script[] = [];
  private readonly existing = new Set<Scratch>();
  private making = Promise.resolve();

  constructor(private readonly scratch: Scratch) {
    this.spare = scratch.twin?.();
  }

  private make(scratch: Scratch, original?: Scratch): Promise<void> {
    if (this.isRemoved) throw new InterruptedError();
    const dropped = this.existing.has(scratch) ? scratch.drop() : Promise.resolve();
    this.existing.add(scratch);
    return (this.making = dropped.then(() => scratch.create(original)));
  }

  /** Gives how many of `scripts`, from the first, it has had applied already. */
  async startOver(scripts: readonly Script[]): Promise<number> {
    const { saved = [] } = this;
    const isUsable = saved.length > 0 && saved.every((script, index) => script === scripts[index]);
    await this.make(this.scratch, isUsable ? this.spare : undefined).catch((error: unknown) => {
      if (!(error instanceof SqlFailure)) throw error;
      throw new BcdbError(
        `Could not create the scratch database: ${error.message}. Select a server on which a database can be created.`,
      );
    });
    this.made++;
    return isUsable ? saved.length : 0;
  }

  /** Whether to `save` it now that it has had `count` scripts. One that is built only once is never copied. */
  isWorthSaving(count: number): boolean {
    return Boolean(this.spare && this.saved && this.made > 1 && count >= this.saved.length + worthCopying);
  }

  async save(applied: readonly Script[]): Promise<void> {
    this.saved = undefined;
    try {
      await this.make(this.spare as Scratch, this.scratch);
      this.saved = applied;
    } catch (error) {
      // A pooler may keep its connections. Building from nothing only takes longer.
      if (!(error instanceof SqlFailure)) throw error;
    }
  }

  async remove(): Promise<void> {
    this.isRemoved = true;
    await this.making.catch(() => undefined);
    const left: string[] = [];
    for (const scratch of this.existing) {
      await scratch.drop().catch((error: unknown) => {
        left.push(
          `Could not remove the scratch database ${scratch.name}: ${messageOf(error).replace(/\.$/, '')}. Drop it by hand.`,
        );
      });
    }
    if (left.length > 0) throw new BcdbError(left.join('\n'));
  }
}
