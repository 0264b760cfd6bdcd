import { relative, resolve } from 'node:path';
import type { MigratorOptions } from '../../migrations/migrator.js';
import type { Rule } from '../lint/finding.js';
import { lint } from '../lint/index.js';

const mayLoseData: Rule[] = [
  'drop-table',
  'drop-column',
  'empty-table',
  'narrow-type',
  'rewrite-type',
  'unknown-type',
  'cascade',
];

/** Warns of what in a pending script would lose data, as lint sees it. */
export async function warnOfDataLoss(options: MigratorOptions, path: string): Promise<void> {
  const { findings } = await lint(options);
  for (const { file, line, rule, warning, message } of findings) {
    if (file !== resolve(path) || warning || !mayLoseData.includes(rule)) continue;
    const loss = rule.endsWith('-type')
      ? 'Values that do not fit may be lost.'
      : 'Its data will be lost, and the down does not bring that back.';
    options.logger?.warn(`${relative('', file)}:${line}: ${message} ${loss}`);
  }
}
