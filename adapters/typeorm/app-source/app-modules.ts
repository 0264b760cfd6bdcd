import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';
import { BcdbError, messageOf, ScriptError } from '../../../lib/support/errors.js';
import { loadOptional } from '../../../lib/support/optional-package.js';
import { AppCompiler, importMeta } from './app-compiler.js';

/** Where a value can be imported from. Without a `key` it is the module itself. */
export interface Export {
  /** An absolute path, or a package's name. */
  from: string;
  key?: string;
}

const entriesOf = (exported: unknown): [string, unknown][] => Object.entries(Object(exported) as object);

/** Runs an app's source files, and remembers which of them exported what. */
export class AppModules {
  private readonly modules = new Map<string, { exports: unknown }>();
  private readonly packages = new Map<string, unknown>();
  /** In the order they finished, so that a class's own file comes before one that exports it again. */
  private readonly finished = new Set<string>();

  private constructor(readonly compiler: AppCompiler) {}

  static async near(folder: string): Promise<AppModules> {
    const ts = await loadOptional('typescript', "Reading an app's TypeORM files", () => import('typescript'));
    return new AppModules(new AppCompiler(ts.default, folder));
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

  exportOf(value: unknown): Export | undefined {
    const files = Array.from(this.finished, (file) => [file, this.modules.get(file)?.exports] as const);
    for (const [from, exported] of [...files, ...this.packages]) {
      if (exported === value) return { from };
      const [key] = entriesOf(exported).find(([, each]) => each === value) ?? [];
      if (key !== undefined) return { from, key };
    }
    return undefined;
  }
}
