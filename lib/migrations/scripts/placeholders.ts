import { readScriptFile } from './script-file.js';
import type { Script } from './script.js';

/** The comments that a generated script has in place of its two halves. */
export const placeholders = { up: 'Make the change here.', down: 'Undo it here' };

const isOnly = (comment: string, sql: string): boolean => /^--.*$/.test(sql.trim()) && sql.includes(comment);
const hasOnly = (comment: string, source: string): boolean =>
  new RegExp(`\\{\\s*// ${comment}.*\\s*\\}`).test(source);

/** Whether `up` was filled in and `down` was not. Reverting it would leave the change in place. */
export function hasUnwrittenDown({ kind, file, downFile, migration }: Script): boolean {
  if (migration) return false;
  if (kind === 'sql')
    return (
      downFile !== undefined &&
      isOnly(placeholders.down, readScriptFile(downFile)) &&
      /^\s*[^-\s]/m.test(readScriptFile(file))
    );
  const source = readScriptFile(file);
  return (
    hasOnly(placeholders.down, source) && !hasOnly(placeholders.up, source) && !/bcdb:\s*empty/.test(source)
  );
}
