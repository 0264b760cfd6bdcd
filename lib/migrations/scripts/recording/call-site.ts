import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Origin } from '../../../databases/operations.js';

export interface CallSite {
  stack?: string;
}

/** The current stack. With `callee`, it starts where that function was called. */
export function callSite(callee?: (...args: never[]) => unknown): CallSite {
  const [site, limit] = [{}, Error.stackTraceLimit];
  Error.stackTraceLimit = 40;
  Error.captureStackTrace(site, callee);
  Error.stackTraceLimit = limit;
  return site;
}

/** Its places in files, the innermost first. */
export const placesIn = ({ stack = '' }: CallSite): Origin[] =>
  [...stack.matchAll(/^\s+at (?:async )?(?:.*? \()?(.+):(\d+):\d+\)?$/gm)].flatMap(([, place = '', line]) => {
    const file = place.startsWith('file:') ? fileURLToPath(place) : place;
    return isAbsolute(file) ? { file: resolve(file), line: Number(line) } : [];
  });
