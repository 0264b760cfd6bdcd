import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { type DataSource, type DataSourceOptions, InstanceChecker } from 'typeorm';
import { isMap } from '../../../lib/credentials/entry.js';
import type { DatabaseName } from '../../../lib/databases/settings/connection-settings.js';
import {
  BcdbError,
  FileSystemError,
  messageOf,
  ScriptError,
  UsageError,
} from '../../../lib/support/errors.js';
import { typeOrmDrivers } from '../borrowed/drivers.js';
import { AppModules } from './app-modules.js';

/** An app's data source file, once it has run. Its connection is never used. */
export interface AppSource {
  file: string;
  modules: AppModules;
  options: DataSourceOptions & { schema?: string; uuidExtension?: string };
}

export async function loadAppSource(path: string): Promise<AppSource> {
  const file = resolve(path);
  if (!existsSync(file)) throw new FileSystemError(`There is no data source file ${path}. Check the path.`);
  const modules = await AppModules.near(dirname(file));
  const { all, main } = await modules.load(path);
  const [preferred, ...settled] = await Promise.all([main, ...all]).catch((error: unknown) => {
    throw error instanceof BcdbError
      ? error
      : new ScriptError(`${path} could not be loaded: ${messageOf(error)}`);
  });
  const isDataSource = (value: unknown): value is DataSource => InstanceChecker.isDataSource(value);
  const found = new Set(settled.filter(isDataSource));
  for (const each of found) if (each.isInitialized) await each.destroy();
  const [dataSource, other] = isDataSource(preferred) ? [preferred] : found;
  if (!dataSource || other)
    throw new UsageError(
      `${path} exports ${other ? 'several data sources' : 'no DataSource'}. Make one its default export.`,
    );
  return { file, modules, options: dataSource.options };
}

export function requireSameKind(
  { file, options }: AppSource,
  database: { name: DatabaseName; label: string },
): void {
  const { types, formerType } = typeOrmDrivers[database.name];
  if ([...types, formerType].includes(options.type)) return;
  throw new UsageError(
    `${file} is for "${options.type}", but the chosen database is ${database.label}. Choose the app's database with --env, --url or another selector.`,
  );
}

/** Matches as TypeORM does, with the library that this version of it brings. */
function glob(pattern: string, near: string): string[] {
  const load = createRequire(createRequire(near).resolve('typeorm'));
  const { dependencies } = load('./package.json') as { dependencies: object };
  const library = load('tinyglobby' in dependencies ? 'tinyglobby' : 'glob') as {
    globSync(pattern: string): string[];
  };
  return library
    .globSync(pattern.replaceAll(sep, '/'))
    .filter((file) => /(?<!\.d)\.[mc]?[jt]s$/.test(file))
    .map((file) => resolve(file))
    .sort();
}

/** A pattern for compiled files is read from their sources where there are any, because a build may be stale. */
function sourceFiles(pattern: string, { file, modules }: AppSource): string[] {
  const inBuild = relative(modules.compiler.options.outDir ?? 'dist', pattern);
  const places = inBuild.startsWith('..') ? [pattern] : [join('src', inBuild), inBuild];
  const candidates = places.map((place) => place.replace(/\.([mc]?)js$/, '.$1ts'));
  const isBuilt = (path: string): boolean =>
    !relative(modules.compiler.options.outDir ?? 'dist', path).startsWith('..') ||
    relative('', path).includes('node_modules');
  for (const candidate of candidates) {
    const files = glob(candidate, file).filter((path) => !isBuilt(path));
    if (files.length > 0) return files;
  }
  return glob(pattern, file);
}

/** The classes and schemas that files export, as TypeORM collects them. */
export async function classesIn(modules: AppModules, files: string[]): Promise<unknown[]> {
  modules.compiler.expect(files);
  const found = new Set<unknown>();
  const seen = new Set<unknown>();
  const collect = (value: unknown): void => {
    if (typeof value === 'function' || InstanceChecker.isEntitySchema(value)) found.add(value);
    else if ((Array.isArray(value) || isMap(value)) && seen.size < seen.add(value).size)
      Object.values(value).forEach(collect);
  };
  for (const file of files) (await modules.load(file)).all.forEach(collect);
  return [...found];
}

/** What an option lists, with its patterns loaded. */
export async function listed(source: AppSource, key: 'entities' | 'migrations'): Promise<unknown[]> {
  const items: unknown[] = Object.values(source.options[key] ?? []);
  const files = items.flatMap((item) => (typeof item === 'string' ? sourceFiles(item, source) : []));
  return [
    ...new Set([
      ...items.filter((item) => typeof item !== 'string'),
      ...(await classesIn(source.modules, files)),
    ]),
  ];
}
