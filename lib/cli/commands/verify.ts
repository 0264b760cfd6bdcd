import type { Command } from 'commander';
import { printOutput } from '../json-output.js';
import { addMigrationOptions, type MigrationFlags, migratorOptions } from '../migration-options.js';

interface VerifyFlags extends MigrationFlags {
  late?: string[];
  drift?: boolean;
  after?: string;
  json?: boolean;
}

const collectIds = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')];

export function register(program: Command): void {
  const command = program
    .command('verify')
    .description('run each script up, down and up on a scratch database, and compare the schemas')
    .option(
      '--late <id>',
      'also run this script after all the others, such as 1-4; may be repeated',
      collectIds,
    )
    .option(
      '--after <id>',
      'only apply the scripts up to this one, and check the rest (default: all that are not adopted)',
    )
    .option('--drift', 'instead, compare the selected database with what its applied scripts build')
    .option('--json', 'print JSON');
  addMigrationOptions(command).action(async (flags: VerifyFlags) => {
    const [{ selectSetup }, { verify }, { reportText }] = await Promise.all([
      import('../../migrations/migrator.js'),
      import('../../tools/verify/index.js'),
      import('../../tools/verify/print-report.js'),
    ]);
    const report = await verify(await selectSetup(migratorOptions(flags)), flags);
    printOutput(flags.json ? `${JSON.stringify(report, null, 2)}\n` : reportText(report, flags));
    if (report.findings.length > 0) process.exitCode = 1;
  });
}
