import { hash } from 'node:crypto';
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import type { Script } from './script.js';

const buffer = Buffer.allocUnsafe(65_536);

/** A short hash of a file's bytes, or '' if it can't be read. */
export function hashFile(file: string): string {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    const size = readSync(descriptor, buffer);
    const bytes = size < buffer.length ? buffer.subarray(0, size) : readFileSync(file);
    return hash('sha256', bytes).slice(0, 16);
  } catch {
    return '';
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** A listed class has no file. */
export const hashOf = ({ file, migration }: Script): string => (migration ? '' : hashFile(file));
