import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from '../../databases/dialect.js';
import type { Context } from '../migration-setup.js';
import { prepare, type Prepared } from './compile-step.js';
import { differingSlots } from './digest.js';

// Enough that a coin toss shows itself.
const recordings = 16;

/** The slots whose values come from chance or the clock, found by running the script anew, until `wanted` are. */
export async function volatileSlots(
  context: Context,
  dialect: Dialect,
  prepared: Prepared,
  wanted: readonly number[] = [],
): Promise<Set<number>> {
  const volatile = new Set(prepared.digest.timeSlots);
  const isEnough = (): boolean => volatile.size > 0 && wanted.every((slot) => volatile.has(slot));
  for (let count = 0; count < recordings && !isEnough(); count++) {
    await sleep(2);
    const { digest } = await prepare(context, dialect, prepared, true);
    for (const slot of differingSlots(String(prepared.digest), String(digest)) ?? []) volatile.add(slot);
  }
  return volatile;
}

/** Whether a script now does something other than when it had this checksum. */
export async function hasChanged(
  context: Context,
  dialect: Dialect,
  prepared: Prepared,
  checksum: string,
): Promise<boolean> {
  const differing = differingSlots(checksum, String(prepared.digest));
  if (!differing || differing.length === 0) return !differing;
  const volatile = await volatileSlots(context, dialect, prepared, differing);
  return differing.some((slot) => !volatile.has(slot));
}
