import { type Command, Option } from 'commander';
import { addYesOption, wouldAsk } from '../consent.js';
import {
  addMigrationOptions,
  addTimeoutOptions,
  type MigrateFlags,
  printResult,
  wholeNumber,
} from '../migration-options.js';

export function register(program: Command): void {
  const command = program
    .command('migrate')
    .description('apply the pending scripts, or move to a target')
    .option('--to <target>', 'end with exactly the scripts up to this one applied, such as 2-1')
    .option('--after-deploy', 'the old code is gone: run the background and after-deploy scripts too')
    .option('--dry-run', 'print the SQL and write nothing')
    .addOption(
      new Option('--mode <mode>', 'check fails while scripts are pending; wait waits for them').choices([
        'apply',
        'check',
        'wait',
      ]),
    )
    .addOption(
      new Option('--all', 'migrate every entry of the group').conflicts(['entry', 'url', 'dbrc', 'secrets']),
    )
    .option('--concurrency <count>', 'with --all, how many entries at a time (default: 4)', wholeNumber);
  addTimeoutOptions(addMigrationOptions(addYesOption(command))).action(async (flags: MigrateFlags) => {
    if (flags.all) return (await import('../migrate-all.js')).migrateAll(flags);
    const { to, dryRun, mode, afterDeploy } = flags;
    const { withMigrator } = await import('../with-migrator.js');
    printResult(
      to && !dryRun && (mode ?? 'apply') === 'apply' && wouldAsk(flags)
        ? await (await import('../reverting.js')).migrateAsking(flags, to)
        : await withMigrator(flags, (migrator) => migrator.migrate({ to, dryRun, mode, afterDeploy })),
    );
  });
}
