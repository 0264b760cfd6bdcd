import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from '../../databases/dialect.js';
import type { MigrationSetup } from '../migration-setup.js';
import { type CompiledStep, compileStep } from './compile-step.js';
import { differingSlots } from './digest.js';

// How often a script is recorded to find its random values. One with two outcomes is then missed once in 65,536 times.
const recordings = 16;

/** The checksum's slots that differ between recordings of a script, being random or the time. Stops once it has `wanted`. */
export async function volatileSlots(
  setup: MigrationSetup,
  dialect: Dialect,
  compiled: CompiledStep,
  wanted: readonly number[] = [],
): Promise<Set<number>> {
  const volatile = new Set(compiled.digest.timeSlots);
  const isEnough = (): boolean => volatile.size > 0 && wanted.every((slot) => volatile.has(slot));
  for (let count = 0; count < recordings && !isEnough(); count++) {
    await sleep(2);
    const { digest } = await compileStep(setup, dialect, compiled, true);
    for (const slot of differingSlots(String(compiled.digest), String(digest)) ?? []) volatile.add(slot);
  }
  return volatile;
}

/** Whether a script now does something other than when it had this checksum. */
export async function hasChanged(
  setup: MigrationSetup,
  dialect: Dialect,
  compiled: CompiledStep,
  checksum: string,
): Promise<boolean> {
  const differing = differingSlots(checksum, String(compiled.digest));
  if (!differing || differing.length === 0) return !differing;
  const volatile = await volatileSlots(setup, dialect, compiled, differing);
  return differing.some((slot) => !volatile.has(slot));
}
