import { Argument, type Command } from 'commander';
import type { Tool } from '../../migrations/history/adopted/manifest.js';
import { listIds } from '../../migrations/scripts/script.js';
import { UsageError } from '../../support/errors.js';
import { loadOptional } from '../../support/optional-package.js';
import type { OldTool } from '../../tools/adopt/old-tool.js';
import {
  addMigrationOptions,
  addTimeoutOptions,
  type MigrationFlags,
  migratorOptions,
  scriptsFolder,
  stderrLogger,
  wholeNumber,
} from '../migration-options.js';

interface Flags extends MigrationFlags {
  from?: string;
  fromTable?: string;
  release?: number;
  verify: boolean;
}

async function readOldTool(tool: Tool, { from, fromTable }: Flags): Promise<OldTool> {
  if (fromTable === '') throw new UsageError('--from-table needs the name of a table.');
  if (tool === 'prisma') {
    if (fromTable)
      throw new UsageError("--from-table is for TypeORM. Prisma's table is always _prisma_migrations.");
    return (await import('../../tools/adopt/prisma.js')).readPrisma(from);
  }
  const { readTypeOrm } = await loadOptional(
    'typeorm',
    'Adopting its migrations',
    () => import('../../../adapters/typeorm/adopt/read-migrations.js'),
  );
  return readTypeOrm(from, fromTable);
}

const printPaths = (written: string[]): boolean =>
  process.stdout.write(`${written.join('\n') || 'Every migration has its script already.'}\n`);

const announce = async (flags: Flags): Promise<unknown> =>
  (await import('../with-migrator.js')).announce(flags);

/** Gives whether every script is whole. It needs no database. */
async function portBering(flags: Flags): Promise<boolean> {
  if (flags.fromTable !== undefined || flags.release !== undefined)
    throw new UsageError(
      "Bering's scripts keep their numbers and its table, so --release and --from-table don't apply.",
    );
  const { DiskFolder } = await import('../../tools/generate/disk-folder.js');
  const { adoptBering } = await import('../../tools/adopt/bering/adopt-bering.js');
  const { written, warnings, problems } = adoptBering(new DiskFolder(scriptsFolder(flags)), flags.from);
  printPaths(written);
  for (const warning of warnings) stderrLogger.warn(warning);
  for (const problem of problems) stderrLogger.log(problem);
  if (problems.length > 0)
    stderrLogger.log(
      'A script that is not whole refuses to run. Finish what is marked "Not ported" in it; or mend its Groovy and delete it. Then run this again.',
    );
  return problems.length === 0;
}

/** Gives false if the scripts don't build what the database has. */
async function takeOver(tool: Tool, flags: Flags): Promise<boolean> {
  const { selectSetup } = await import('../../migrations/migrator.js');
  const steps = await import('../../tools/adopt/take-over.js');
  const setup = await selectSetup(migratorOptions(flags));
  const taken = await steps.takeOver(setup, tool);
  process.stdout.write(
    `Applied: ${listIds(taken.applied) || 'none'}\nPending: ${listIds(taken.pending) || 'none'}\n`,
  );
  return !flags.verify || steps.checkAdoption(setup, taken);
}

async function adoptFrom(tool: Tool, flags: Flags): Promise<boolean> {
  if (tool !== 'bering') {
    const old = await readOldTool(tool, flags);
    const { adopt } = await import('../../tools/adopt/adopt.js');
    await announce(flags);
    printPaths(await adopt(old, migratorOptions(flags), flags.release));
    return takeOver(tool, flags);
  }
  if (!(await portBering(flags))) return false;
  if ((await import('../../tools/project/chooses-database.js')).choosesDatabase(migratorOptions(flags))) {
    await announce(flags);
    return takeOver(tool, flags);
  }
  stderrLogger.log(
    'No database is chosen, so the scripts were not tried. Run this again with one, such as --url.',
  );
  return true;
}

export function register(program: Command): void {
  const command = program
    .command('adopt')
    .description("turn another tool's migrations into scripts, and take over its history")
    .addArgument(new Argument('<tool>', 'the tool in use so far').choices(['bering', 'prisma', 'typeorm']))
    .option(
      '--from <path>',
      "its folder of migrations, or TypeORM's data source file (default: found by name)",
    )
    .option('--from-table <name>', "TypeORM's table (default: the data source's, else migrations)")
    .option('--release <number>', 'the release that the scripts go in (default: 0)', wholeNumber)
    .option('--no-verify', "don't try the scripts on a scratch database");
  addTimeoutOptions(addMigrationOptions(command)).action(async (tool: Tool, flags: Flags) => {
    if (!(await adoptFrom(tool, flags))) process.exitCode = 1;
    const left = (await import('../../tools/adopt/left-to-edit.js')).leftToEdit(tool, scriptsFolder(flags));
    if (left.length > 0) stderrLogger.log(['\nLeft to edit by hand:', ...left].join('\n  '));
  });
}
