import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';
import type TypeScript from 'typescript';
import { BcdbError, messageOf, ScriptError } from '../../../lib/support/errors.js';
import { isMissingPackage, loadOptional } from '../../../lib/support/optional-package.js';
import { AppCompiler, importMeta } from './app-compiler.js';

/** Where a value can be imported from. */
export interface Export {
  /** An absolute path, or a package's name. */
  from: string;
  /** The way from the module's exports to the value. */
  keys: string[];
}

const entriesOf = (exported: unknown): [string, unknown][] => Object.entries(Object(exported) as object);

// As far as `exports.default.options.entities[0]`, and one more.
const deepestExport = 5;

function keysTo(value: unknown, holder: unknown, depth: number): string[] | undefined {
  if (depth === 0) return holder === value ? [] : undefined;
  for (const [key, each] of Object(holder) === holder ? entriesOf(holder) : []) {
    const rest = keysTo(value, each, depth - 1);
    if (rest) return [key, ...rest];
  }
  return undefined;
}

/** Runs an app's source files, and remembers which of them exported what. */
export class AppModules {
  private readonly modules = new Map<string, { exports: unknown }>();
  private readonly packages = new Map<string, unknown>();
  /** In the order they finished, so that a class's own file comes before one that exports it again. */
  private readonly finished = new Set<string>();

  private constructor(readonly compiler: AppCompiler) {}

  static async near(folder: string): Promise<AppModules> {
    let ts: typeof TypeScript;
    try {
      // An import would first search all 9 MB of it for the names of its exports, which doubles the time.
      ts = createRequire(join(folder, 'app.js'))('typescript') as typeof TypeScript;
    } catch (error) {
      if (!isMissingPackage(error, 'typescript')) throw error;
      ts = (await loadOptional('typescript', "Reading an app's TypeORM files", () => import('typescript')))
        .default;
    }
    return new AppModules(new AppCompiler(ts, folder));
  }

  private evaluate(file: string, mayAwait: boolean): unknown {
    const module = { exports: {} };
    this.modules.set(file, module);
    const native = createRequire(file);
    const load = (specifier: string): unknown => {
      const own = this.compiler.resolve(specifier, file);
      if (own === undefined) return this.packages.set(specifier, native(specifier)).get(specifier);
      if (!this.modules.has(own)) this.evaluate(own, false);
      this.finished.add(own);
      return this.modules.get(own)?.exports;
    };
    const meta = { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) };
    // The inner block lets an ES module declare a `__dirname` of its own.
    const head = `(${mayAwait ? 'async ' : ''}function (exports, require, module, __filename, __dirname, ${importMeta})`;
    const body = runInThisContext(`${head} {{${this.compiler.compile(file)}\n}})`, { filename: file }) as (
      ...args: unknown[]
    ) => unknown;
    return body.call(
      module.exports,
      module.exports,
      Object.assign(load, native),
      module,
      file,
      dirname(file),
      meta,
    );
  }

  /** A file's exports, as a list. */
  async load(path: string): Promise<{ all: unknown[]; main: unknown }> {
    const file = resolve(path);
    try {
      if (!this.modules.has(file)) await this.evaluate(file, true);
    } catch (error) {
      if (error instanceof BcdbError) throw error;
      throw new ScriptError(`${path} could not be loaded: ${messageOf(error).split('\n', 1).join('')}`);
    }
    this.finished.add(file);
    const exported = this.modules.get(file)?.exports;
    const all = [exported, ...entriesOf(exported).map(([, value]) => value)];
    return { all, main: (Object(exported) as { default?: unknown }).default };
  }

  /** Everything that the app's loaded files export. */
  exported(): unknown[] {
    return [...this.modules.values()].flatMap(({ exports }) => [
      exports,
      ...entriesOf(exports).map(([, value]) => value),
    ]);
  }

  /** The shortest way to a value, also through the lists and objects that a file exports. `last` is tried after the others. */
  exportOf(value: unknown, last?: string): Export | undefined {
    const files = Array.from(this.finished, (file) => [file, this.modules.get(file)?.exports] as const);
    for (const group of [
      [...files.filter(([file]) => file !== last), ...this.packages],
      files.filter(([file]) => file === last),
    ]) {
      for (let depth = 0; depth <= deepestExport; depth++) {
        for (const [from, exported] of group) {
          const keys = depth <= 2 || !this.packages.has(from) ? keysTo(value, exported, depth) : undefined;
          if (keys) return { from, keys };
        }
      }
    }
    return undefined;
  }
}
