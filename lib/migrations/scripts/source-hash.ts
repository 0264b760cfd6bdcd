import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { hashFile } from './file-hash.js';
import { readScriptFile } from './script-file.js';
import type { Script } from './script.js';

const quotedPath = /['"`](\.{1,2}\/[^'"`\n]+|[^'"`\s]+\.sql)['"`]/gi;
const isCode = (file: string): boolean => /\.[mc]?[jt]s$/i.test(file);

function fileMeant(path: string): string | undefined {
  const endings = ['.ts', '.js', '.json', '/index.ts', '/index.js'].map((ending) => path + ending);
  return [path, path.replace(/js$/, 'ts'), ...endings].find((each) => {
    try {
      return statSync(each, { throwIfNoEntry: false })?.isFile();
    } catch {
      return false;
    }
  });
}

/** A script's file, and those that its text names by a relative path, with theirs. */
function sourceFiles({ file }: Script): Set<string> {
  const files = new Set([file]);
  for (const each of files) {
    for (const [, path = ''] of isCode(each) ? readScriptFile(each).matchAll(quotedPath) : []) {
      const named = fileMeant(resolve(dirname(each), path));
      if (named !== undefined) files.add(named);
    }
  }
  return files;
}

/**
 * Stands for the bytes of a script's files, so that a boot can see that it is unchanged without loading it.
 * For a script that names no other file it is that file's hash. A listed class has none.
 */
export function sourceHash(script: Script): { hash: string; files: Set<string> } | undefined {
  if (script.migration) return undefined;
  try {
    const files = sourceFiles(script);
    const hashes = Array.from(files, hashFile).join();
    return {
      files,
      hash: files.size === 1 ? hashes : createHash('sha256').update(hashes).digest('hex').slice(0, 16),
    };
  } catch {
    // Loading the script will say what is wrong with its file.
    return undefined;
  }
}
