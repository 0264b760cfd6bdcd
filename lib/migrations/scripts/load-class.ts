import type { Jiti } from 'jiti';
import { createRequire } from 'node:module';
import { dirname, sep } from 'node:path';
import { messageOf, ScriptError } from '../../support/errors.js';
import { exportsForScripts } from './exports-for-scripts.js';
import { migrationBrand, type MigrationClass } from './migration.js';
import { readScriptFile } from './script-file.js';
import type { Script } from './script.js';

// Node caches a module for good. Its source is kept here, so that a long-lived process notices an edit and reloads it.
const loaded = new Map<string, { source?: string; type: Promise<MigrationClass> }>();
let transpiler: Promise<Jiti> | undefined;

async function createTranspiler(file: string): Promise<Jiti> {
  const { createJiti } = await import('jiti');
  // No disk cache: it could land in a shared temporary folder, and it holds code that runs with the schema owner's rights.
  return createJiti(file, {
    fsCache: false,
    interopDefault: false,
    virtualModules: { 'nestjs-bcdb/migrations': exportsForScripts },
  });
}

async function transpile(file: string, source: string): Promise<unknown> {
  const jiti = await (transpiler ??= createTranspiler(file));
  const run = async (async: boolean): Promise<unknown> =>
    await jiti.evalModule(source, { filename: file, async, forceTranspile: true });
  // Jest's CommonJS mode has no import(), so there a package that the script uses must be required.
  return run(true).catch((error: unknown) => run(false).catch(() => Promise.reject(error as Error)));
}

function evaluate(file: string, source: string, again: boolean): unknown {
  if (again || /ts$/i.test(file)) return transpile(file, source);
  try {
    // From the folder, not the file: Jest loops for ever on a module that is its own parent.
    return createRequire(dirname(file) + sep)(file);
  } catch {
    // The transpiler handles what require can't: top-level await, UTF-16, a test runner's sandbox, or a folder
    // from which this package doesn't resolve.
    return transpile(file, source);
  }
}

/** The file loads, and has no script in it. */
export class NoMigration extends ScriptError {}

const isMigration = (value: unknown): value is MigrationClass =>
  typeof value === 'function' && migrationBrand in value;

function exportedClass(exported: unknown): MigrationClass {
  if (isMigration(exported)) return exported;
  const all = Object(exported) as Record<string, unknown>;
  if (isMigration(all.default)) return all.default;
  const [only, ...others] = new Set(Object.values(all).filter(isMigration));
  if (only && others.length === 0) return only;
  if (only) throw new ScriptError('It exports several migrations. Make one the default export.');
  throw new NoMigration('It exports no class that extends Migration. Add one as the default export.');
}

async function importClass(file: string, source: string, again: boolean): Promise<MigrationClass> {
  let exported: unknown;
  try {
    exported = await evaluate(file, source, again);
  } catch (error) {
    throw new ScriptError(`It could not be loaded: ${messageOf(error)}`);
  }
  return exportedClass(exported);
}

/** With `fresh`, the module's top-level code runs again. */
export async function loadClass({ file, migration }: Script, fresh = false): Promise<MigrationClass> {
  if (migration) return exportedClass(migration);
  const source = readScriptFile(file);
  const before = loaded.get(file);
  if (!fresh && before?.source === source) return before.type;
  const type = importClass(file, source, before !== undefined);
  loaded.set(file, { source, type });
  // What it imports may be mended without the script itself changing.
  type.catch(() => loaded.set(file, { type }));
  return type;
}
