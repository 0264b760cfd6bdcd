import * as crypto from 'node:crypto';
import * as fs from 'node:fs';

type Modules = { crypto: typeof crypto; fs: typeof fs };

/** A short hash of each file's bytes, or '' if it can't be read. It uses only its arguments, so a worker can run its text. */
function hashEach(files: readonly string[], { crypto, fs }: Modules): string[] {
  const buffer = Buffer.allocUnsafe(65_536);
  return files.map((file) => {
    let descriptor: number | undefined;
    try {
      descriptor = fs.openSync(file, 'r');
      const hash = crypto.createHash('sha256');
      for (let size = buffer.length; size === buffer.length;) {
        size = fs.readSync(descriptor, buffer, 0, buffer.length, null);
        hash.update(buffer.subarray(0, size));
      }
      return hash.digest('hex').slice(0, 16);
    } catch {
      return '';
    } finally {
      if (descriptor !== undefined) fs.closeSync(descriptor);
    }
  });
}

export const hashFile = (file: string): string => hashEach([file], { crypto, fs })[0] ?? '';

// Reading more files than this takes longer than starting a thread for it.
const mostWithoutWorker = 400;

/** Starts on the hashes, so that a boot can load its driver and connect meanwhile. The result gives them. */
export function startHashing(files: readonly string[]): () => Promise<string[]> {
  const here = (): string[] => hashEach(files, { crypto, fs });
  const inWorker = (resolve: (hashes: string[]) => void, reject: (error: unknown) => void): void => {
    const { Worker } = process.getBuiltinModule('node:worker_threads');
    const code = `const { parentPort, workerData } = require('node:worker_threads');
      parentPort.postMessage((${String(hashEach)})(workerData.split('\\0'), { crypto: require('node:crypto'), fs: require('node:fs') }));`;
    new Worker(code, { eval: true, workerData: files.join('\0'), execArgv: [], env: {} })
      .once('message', resolve)
      .once('error', reject);
  };
  // Workers may be forbidden, and a bundler may have added names of its own to the function's text.
  let hashes = files.length > mostWithoutWorker ? new Promise(inWorker).catch(here) : undefined;
  return () => (hashes ??= Promise.resolve(here()));
}
