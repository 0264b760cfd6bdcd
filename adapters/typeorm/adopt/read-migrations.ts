import { existsSync, readdirSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { getMetadataArgsStorage, InstanceChecker, type MigrationInterface } from 'typeorm';
import { readScriptFile } from '../../../lib/migrations/scripts/script-file.js';
import { FileSystemError, ScriptError, UsageError } from '../../../lib/support/errors.js';
import type { OldTool } from '../../../lib/tools/adopt/old-tool.js';
import { AppModules } from '../app-source/app-modules.js';
import { classesIn, listed, loadAppSource, requireSameKind } from '../app-source/app-source.js';
import { typeOrmDrivers } from '../borrowed/drivers.js';
import { type OldApp, type OldClass, ScriptWriter } from './script-writer.js';

const usualFolders = ['src', '.', 'src/database', 'src/db', 'src/config', 'db', 'database'];
const usualNames = ['data-source.ts', 'datasource.ts', 'typeorm.config.ts', 'ormconfig.ts', 'data-source.js'];

/** The file that the app's own scripts give the `typeorm` command, else one with a usual name, else a folder of classes. */
function findSource(): string {
  const manifest = existsSync('package.json') ? readScriptFile('package.json') : '';
  const named = Array.from(
    manifest.matchAll(/typeorm.*?\s(?:-d|--dataSource)[ =]([\w./-]+)/g),
    ([, file = '']) => [file.replace(/^(\.\/)?dist\/(src\/)?(.*)\.js$/, 'src/$3.ts'), file],
  );
  const within = (names: string[]): string[] =>
    usualFolders.flatMap((folder) => names.map((name) => `${folder}/${name}`));
  const found = [...named.flat(), ...within(usualNames), ...within(['migrations', 'migration'])].find(
    existsSync,
  );
  if (found) return found;
  throw new UsageError(
    "Found neither TypeORM's data source file nor its folder of migrations. Name one with --from.",
  );
}

/** `up` may be a field, which only an instance has. */
const mayBeMigration = (type: unknown): boolean =>
  typeof type === 'function' && ('up' in Object(type.prototype) || /^class\b[^]*\bup\s*=/.test(String(type)));

/** As TypeORM does it: by the `name` property, else the class's, and in order of the timestamp that ends it. */
function inOrder(types: unknown[]): OldClass[] {
  const timestampOf = (name: string): number => parseInt(name.slice(-13), 10);
  const classes = types
    .filter(mayBeMigration)
    .map((type) => new (type as new () => Partial<MigrationInterface>)())
    .filter((instance): instance is MigrationInterface => typeof instance.up === 'function')
    .map((instance) => ({ name: instance.name ?? instance.constructor.name, instance }));
  for (const [index, { name }] of classes.entries()) {
    if (!timestampOf(name))
      throw new ScriptError(
        `The name of the migration ${name} does not end in a timestamp, so TypeORM can't run it either. Correct it.`,
      );
    if (classes.findIndex((other) => other.name === name) < index)
      throw new ScriptError(`Two migrations are named ${name}. Rename the one that has not run.`);
  }
  return classes.sort((left, right) => timestampOf(left.name) - timestampOf(right.name));
}

const isEntity = (value: unknown): boolean =>
  InstanceChecker.isEntitySchema(value) ||
  getMetadataArgsStorage().tables.some(({ target }) => target === value);

async function readFolder(folder: string): Promise<{ app: OldApp; types: unknown[] }> {
  const modules = await AppModules.near(resolve(folder));
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
  const files = names
    .filter(
      (name) =>
        /(?<!\.d|\.spec|\.test)\.[mc]?[jt]s$/.test(name) &&
        !(name.endsWith('js') && names.includes(name.replace(/js$/, 'ts'))),
    )
    .map((name) => resolve(folder, name));
  const types = await classesIn(modules, files);
  return {
    types,
    app: {
      modules,
      entities: () => Promise.resolve([...new Set(modules.exported().flat().filter(isEntity))]),
    },
  };
}

async function readDataSource(file: string): Promise<{ app: OldApp; types: unknown[] }> {
  const source = await loadAppSource(file);
  const entities = async (): Promise<unknown[]> => (await listed(source, 'entities')).filter(isEntity);
  return { types: await listed(source, 'migrations'), app: { modules: source.modules, source, entities } };
}

/** TypeORM's migrations, from a data source file or a folder of classes. */
export async function readTypeOrm(from = findSource(), givenTable?: string): Promise<OldTool> {
  const kind = statSync(from, { throwIfNoEntry: false });
  if (!kind) throw new FileSystemError(`There is no file or folder ${from}. Check the path.`);
  const { app, types } = await (kind.isDirectory() ? readFolder(from) : readDataSource(from));
  const classes = inOrder(types);
  if (classes.length === 0) {
    throw new UsageError(
      `${from} has no TypeORM migrations. Name their folder with --from. If "synchronize" made the schema, start with \`bcdb generate --from-entities\`.`,
    );
  }
  const table = givenTable ?? app.source?.options.migrationsTableName;

  return {
    tool: 'typeorm',
    table,
    names: classes.map(({ name }) => name),
    check({ database, settings }) {
      const { unadoptable, defaultSchema } = typeOrmDrivers[database.name];
      if (unadoptable)
        throw new UsageError(
          `TypeORM's table can't be adopted on ${database.label}. Write the schema as a script, and use \`bcdb baseline\`.`,
        );
      if (!app.source) return;
      requireSameKind(app.source, database);
      const { schema } = app.source.options;
      if (!schema || defaultSchema === undefined) return;
      const own = settings.schema ?? defaultSchema;
      if (schema === own) return;
      throw new UsageError(
        `TypeORM keeps its table in the schema "${schema}", but the entry's schema is "${own}". Give every deployment's entry "schema_search_path: ${schema}".`,
      );
    },
    async convert(placed, target) {
      const writer = new ScriptWriter(app, target, placed[0]?.number ?? '');
      for (const each of placed)
        await writer.add(classes.find(({ name }) => name === each.name) as OldClass, each);
      return writer.finish();
    },
  };
}
