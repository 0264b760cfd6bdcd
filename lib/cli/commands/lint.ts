import type { Command } from 'commander';
import { printOutput } from '../json-output.js';
import {
  addMigrationOptions,
  type MigrationFlags,
  migratorOptions,
  stderrLogger,
} from '../migration-options.js';

interface Flags extends MigrationFlags {
  adapter?: string;
  after?: string;
  json?: boolean;
}

async function run(flags: Flags): Promise<void> {
  const { lint } = await import('../../tools/lint/index.js');
  const { failures, reportJson, reportText, summary } = await import('../../tools/lint/print-report.js');
  const report = await lint({ ...migratorOptions(flags), adapter: flags.adapter, after: flags.after });
  printOutput(flags.json ? reportJson(report) : reportText(report));
  stderrLogger.log(summary(report));
  if (failures(report).length > 0) process.exitCode = 1;
}

export function register(program: Command): void {
  const command = program
    .command('lint')
    .description('check pending scripts for what loses data, blocks a table or breaks running code')
    .option('--adapter <name>', "check every script by this database's rules, without connecting")
    .option('--after <id>', 'check only the scripts after this one (default: all that are not adopted)')
    .option('--json', 'print JSON');
  addMigrationOptions(command).action(run);
}
