import { type Command, Option } from 'commander';
import { existsSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { migrationsOf } from '../../config/module-options.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import { UsageError } from '../../support/errors.js';
import { loadOptional } from '../../support/optional-package.js';
import { decodeText, UndecodableText } from '../../support/text.js';
import type { ScriptPlace } from '../../tools/generate/new-script.js';
import type { NewFile } from '../../tools/generate/releases.js';
import type { ClassBody } from '../../tools/generate/source-text.js';
import {
  addMigrationOptions,
  type MigrationFlags,
  migratorOptions,
  scriptsFolder,
  stderrLogger,
  wholeNumber,
} from '../migration-options.js';

interface Flags extends MigrationFlags {
  release?: number;
  timestamp?: boolean;
  sql?: boolean;
  fromEntities?: string;
  fromPrisma?: string | true;
}

async function pipedSql(flags: Flags): Promise<string> {
  const { table = migrationsOf(flags.configured ?? {}).table ?? 'bcdb_migrations' } = flags;
  if (process.stdin.isTTY) stderrLogger.log('Type the SQL, then Ctrl-D.');
  const { scriptFromPipe } = await import('../../tools/generate/piped-sql.js');
  let given: string;
  try {
    given = decodeText(await buffer(process.stdin)).text;
  } catch (error) {
    throw error instanceof UndecodableText ? new UsageError(`In the input, ${error.message}.`) : error;
  }
  const { sql, tables } = await scriptFromPipe(given, table);
  for (const name of tables) stderrLogger.log(`Left out the statements about the history, "${name}".`);
  return sql;
}

/** The selected database with its scripts, of which there may be none yet. */
async function setupFor(flags: Flags): Promise<MigrationSetup> {
  const { selectSetup } = await import('../../migrations/migrator.js');
  const isNew = !existsSync(scriptsFolder(flags));
  return selectSetup({ ...migratorOptions(flags), ...(isNew && { dir: undefined, scripts: [] }) });
}

async function bodyFromEntities(file: string, flags: Flags): Promise<ClassBody | undefined> {
  const { loadAppSource } = await loadOptional(
    'typeorm',
    '--from-entities',
    () => import('../../../adapters/typeorm/app-source/app-source.js'),
  );
  const { diffEntities } = await import('../../../adapters/typeorm/entities/diff-entities.js');
  const { bodyFromDatabase } = await import('../../tools/generate/schema-change.js');
  // It comes first, because it may load the variables that choose the database.
  const source = await loadAppSource(file);
  const setup = await setupFor(flags);
  return bodyFromDatabase(setup, (database) => diffEntities(source, setup, database));
}

async function filesFor(place: ScriptPlace, words: string[], flags: Flags): Promise<NewFile[]> {
  const scripts = await import('../../tools/generate/new-script.js');
  const fields = words.filter((word) => word !== '-');
  const piped = fields.length < words.length;
  if (piped && !flags.sql) throw new UsageError('To read SQL from stdin, write --sql -.');
  if (fields.length > 0 && (flags.sql ?? flags.fromEntities ?? flags.fromPrisma) !== undefined)
    throw new UsageError(
      'Fields go with neither --sql nor --from-entities nor --from-prisma. For SQL in a file, use --sql - < FILE.',
    );
  if (flags.sql)
    return piped ? scripts.sqlScript(place, await pipedSql(flags)) : scripts.blankSqlScript(place);
  if (flags.fromPrisma !== undefined) {
    const { diffSchema } = await import('../../../adapters/prisma/schema/diff-schema.js');
    const halves = await diffSchema(
      await setupFor(flags),
      flags.fromPrisma === true ? undefined : flags.fromPrisma,
    );
    if (!halves) stderrLogger.log('The database matches the schema, so nothing was written.');
    return halves ? scripts.sqlScript(place, halves.up, halves.down) : [];
  }
  if (flags.fromEntities === undefined) return [scripts.scriptFromFields(place, fields)];
  const body = await bodyFromEntities(flags.fromEntities, flags);
  if (!body) stderrLogger.log('The database matches the entities, so nothing was written.');
  return body ? [scripts.classScript(place, body)] : [];
}

export function register(program: Command): void {
  const command = program
    .command('generate')
    .description('write the next script')
    .argument('<name>', 'create-TABLE, add-X-to-TABLE and remove-X-from-TABLE get their body filled in')
    .argument('[fields...]', 'columns, such as name:string{100}:required,cage:references')
    .option('--release <number>', 'an older release, for a fix (default: the latest)', wholeNumber)
    .option('--timestamp', 'number it by the time, as the rest of its release then is')
    .option('--sql', 'write SQL files; with "--sql -", take the SQL from stdin')
    .addOption(
      new Option(
        '--from-entities <file>',
        "compare the database with a TypeORM data source's entities",
      ).conflicts('sql'),
    )
    .addOption(
      new Option(
        '--from-prisma [schema]',
        "compare the database with a Prisma schema (default: the app's)",
      ).conflicts(['sql', 'fromEntities']),
    );
  addMigrationOptions(command).action(async (name: string, words: string[], flags: Flags) => {
    const { DiskFolder } = await import('../../tools/generate/disk-folder.js');
    const { placeScript } = await import('../../tools/generate/new-script.js');
    const scripts = new DiskFolder(scriptsFolder(flags));
    const files = await filesFor(placeScript(scripts, name, flags), words, flags);
    const paths = scripts.create(files);
    for (const path of paths) process.stdout.write(`${path}\n`);
    if (flags.fromPrisma !== undefined && paths[0] !== undefined)
      await (
        await import('../../tools/generate/data-loss.js')
      ).warnOfDataLoss(migratorOptions(flags), paths[0]);
  });
}
