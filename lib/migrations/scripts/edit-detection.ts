import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from '../../databases/dialect.js';
import type { MigrationSetup } from '../migration-setup.js';
import { type CompiledStep, compileStep } from './compile-step.js';
import { differingSlots } from './digest.js';
import { readScriptFile } from './script-file.js';

// How often a script is recorded to find its random values. One with two outcomes is then missed once in 65,536 times.
const recordings = 16;

const readsClock =
  /Date\s*\(\s*\)|new Date\b(?!\s*\()|\.now\b|\b(from|import|require)\s*\(?\s*['"](?!nestjs-bcdb\/migrations|node:)/;

/**
 * Whether a script now does something other than when it had this checksum. Values that differ between recordings
 * are random, and those that look like times may be the clock's. That is a guess, so nothing is written on its word.
 */
export async function hasChanged(
  setup: MigrationSetup,
  dialect: Dialect,
  compiled: CompiledStep,
  checksum: string,
): Promise<boolean> {
  const { script, digest } = compiled;
  let differing = differingSlots(checksum, String(digest));
  if (!differing || differing.length === 0) return !differing;
  if (script.migration || readsClock.test(readScriptFile(script.file)))
    differing = differing.filter((slot) => !digest.timeSlots.has(slot));
  for (let count = 0; count < recordings && differing.length > 0; count++) {
    await sleep(2);
    const again = await compileStep(setup, dialect, compiled, { fresh: true });
    const random = differingSlots(String(digest), String(again.digest));
    differing = differing.filter((slot) => !random?.includes(slot));
  }
  return differing.length > 0;
}
