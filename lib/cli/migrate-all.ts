import { load } from '../credentials/load.js';
import { messageOf, UsageError } from '../support/errors.js';
import { stoppingOnSignals } from '../support/stop-on-signals.js';
import { type EntryOutcome, migrateGroup } from '../tools/migrate-group/migrate-group.js';
import { wouldAsk } from './consent.js';
import { type MigrateFlags, migratorOptions, printResult, stderrLogger } from './migration-options.js';
import { barOf } from './terminal-bar.js';

/** On a terminal the bar stays on the last line; in a log it starts each entry's closing line. */
class ProgressBar {
  private bar = '';

  write(line?: string): void {
    const { stderr } = process;
    if (stderr.isTTY) stderr.write(`\r\x1b[K${line === undefined ? '' : `${line}\n`}${this.bar}`);
    else if (line !== undefined) stderr.write(`${line}\n`);
  }

  update(finished: number, total: number, line?: string): void {
    this.bar = `${barOf(finished / total)} ${finished}/${total}`;
    this.write(line === undefined || process.stderr.isTTY ? line : `${this.bar} ${line}`);
    if (finished === total && process.stderr.isTTY) process.stderr.write('\n');
  }
}

function headline(outcome: EntryOutcome): string {
  if ('error' in outcome) return `${outcome.entry}: failed`;
  const { steps, held } = outcome.result;
  return `${outcome.entry}: ${steps.length === 0 ? 'up to date' : `${steps.length} step(s)`}${held ? `, ${held.length} held` : ''}`;
}

function printSummary(outcomes: EntryOutcome[], dryRun: boolean): void {
  const failed = outcomes.filter((outcome) => 'error' in outcome);
  const moved = outcomes
    .filter((outcome) => 'result' in outcome)
    .filter(({ result }) => result.steps.length > 0);
  for (const { entry, result } of dryRun ? moved : []) {
    process.stdout.write(`-- entry ${JSON.stringify(entry)}\n`);
    printResult(result);
  }
  for (const { entry, error } of failed) process.stderr.write(`\n${entry}: ${messageOf(error)}\n`);
  const counts = `${moved.length} ${dryRun ? 'to migrate' : 'migrated'}, ${outcomes.length - moved.length - failed.length} up to date, ${failed.length} failed`;
  const names = failed.length > 0 ? `: ${failed.map(({ entry }) => entry).join(', ')}` : '';
  process.stdout.write(`${dryRun ? '-- ' : ''}${counts}${names}\n`);
  if (failed.length > 0) process.exitCode = 1;
}

export async function migrateAll(flags: MigrateFlags): Promise<void> {
  const { group, to, dryRun, mode, concurrency = 4 } = flags;
  if (group === undefined) throw new UsageError('--all needs --group.');
  if (concurrency === 0) throw new UsageError('--concurrency must be 1 or more.');
  const options = migratorOptions(flags);
  if (!dryRun && (mode ?? 'apply') === 'apply') {
    stderrLogger.log(`Using every entry of the group "${group}"`);
    if (to && wouldAsk(flags))
      await (
        await import('./reverting.js')
      ).askForGroup(flags, load({ path: options.path, passFile: options.passFile }).entries(group), to);
  }
  const bar = new ProgressBar();
  await stoppingOnSignals(undefined, async (signal) => {
    const outcomes = await migrateGroup(
      { ...options, group, to, dryRun, mode, afterDeploy: flags.afterDeploy, signal },
      {
        concurrency,
        loggerFor: (entry) => ({
          log: (message) => bar.write(`${entry}: ${message}`),
          warn: (message) => bar.write(`${entry}: warning: ${message}`),
        }),
        onProgress: (finished, total, outcome) => bar.update(finished, total, outcome && headline(outcome)),
      },
    );
    printSummary(outcomes, dryRun ?? false);
  });
}
