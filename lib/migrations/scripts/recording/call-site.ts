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
function framesIn({ stack = '' }: CallSite): (Origin & { name: string })[] {
  return [...stack.matchAll(/^\s+at (?:async )?(?:(.*?) \()?(.+):(\d+):\d+\)?$/gm)].flatMap(
    ([, name = '', place = '', line]) => {
      const file = place.startsWith('file:') ? fileURLToPath(place) : place;
      return isAbsolute(file) ? { name, file: resolve(file), line: Number(line) } : [];
    },
  );
}

/** The innermost place in a file; by default in that of the `up` or `down` which led here. */
export function placeIn(site: CallSite, wanted?: string): Origin | undefined {
  const frames = framesIn(site);
  // Code that was compiled for old engines has lost those names, and is taken to have made the call itself.
  const own = frames.find(({ name }) => /\b(up|down)$/.test(name)) ?? frames[0];
  const found = frames.find(({ file }) => file === (wanted ?? own?.file));
  return found && (wanted ?? !found.file.includes('node_modules'))
    ? { file: found.file, line: found.line }
    : undefined;
}
