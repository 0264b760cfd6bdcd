import { statSync } from 'node:fs';
import type { Dialect } from '../../databases/dialect.js';
import { loadClass } from './load-class.js';
import { readScriptFile } from './script-file.js';
import type { Script } from './script.js';

const emptyOnPurpose = /(--|\/\/|\/?\*)[^\S\n]*bcdb:[^\S\n]*empty\b/i;
const largestBlankFile = 64 * 1024;

async function codeOf(source: string): Promise<string> {
  const { default: jsTokens } = await import('js-tokens');
  const isCode = ({ type }: { type: string }): boolean => !/Comment|WhiteSpace|LineTerminator/.test(type);
  return [...jsTokens(source)]
    .filter(isCode)
    .map(({ value }) => value)
    .join('');
}

/**
 * Whether nobody has written the script yet: a file, or an `up`, with nothing but comments. One that has code
 * is not blank, even if it does nothing on this database. None of it is run.
 */
export async function isBlank(script: Script, dialect: Dialect): Promise<boolean> {
  if (!script.migration) {
    if (statSync(script.file).size > largestBlankFile) return false;
    const text = readScriptFile(script.file);
    if (emptyOnPurpose.test(text)) return false;
    if (script.kind === 'sql') return [...dialect.compile({ kind: 'execute', sql: text })].length === 0;
    if ((await codeOf(text)) === '') return true;
  }
  const instance: { up?: unknown; change?: unknown } = new (await loadClass(script))();
  const method = String(instance.change ?? instance.up);
  return !emptyOnPurpose.test(method) && /(\)|=>)\{\}$/.test(await codeOf(method));
}
