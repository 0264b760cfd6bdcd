import { relative, resolve } from 'node:path';
import type { MigratorOptions } from '../../migrations/migrator.js';
import type { Rule } from '../lint/finding.js';
import { lint } from '../lint/index.js';

const gone = 'Its data will be lost, and the down does not bring that back.';
const converted = 'Values that do not fit may be lost.';

const losses: Partial<Record<Rule, string>> = {
  'drop-table': gone,
  'drop-column': gone,
  'empty-table': gone,
  cascade: gone,
  'narrow-type': converted,
  'unknown-type': converted,
};

/** Warns of what in a pending script would lose data, as lint sees it. */
export async function warnOfDataLoss(options: MigratorOptions, path: string): Promise<void> {
  const { findings } = await lint(options);
  for (const { file, line, rule, message } of findings) {
    // To take values out of an enum, Prisma makes another under this name.
    const loss = message.endsWith('_new".')
      ? 'The enum loses values, and a row that has one fails the script.'
      : losses[rule];
    if (loss && file === resolve(path))
      options.logger?.warn(`${relative('', file)}:${line}: ${message} ${loss}`);
  }
}
