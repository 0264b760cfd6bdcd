import { basename, dirname, isAbsolute, join, posix, relative, sep } from 'node:path';
import type { NewFile } from '../../../lib/tools/generate/releases.js';
import { quoted } from '../../../lib/tools/generate/source-text.js';
import { type AppCompiler, importMeta } from '../app-source/app-compiler.js';
import type { Export } from '../app-source/app-modules.js';

const requireCall = /\brequire\((['"])([^'"\n]+)\1\)/g;

export const usesOwnPath = (code: string): boolean =>
  new RegExp(`\\b(__dirname|__filename|${importMeta})\\b`).test(code);

/** A file named `12_x` in a helper folder would be taken for a script that has gone astray. */
const helperName = (file: string): string => basename(file).replace(/^\d+[_.]/, 'm$&');

const slashed = (path: string): string => path.replaceAll(sep, '/');

/**
 * Adopted classes and the app files that they import, compiled into the release. They then run where neither the sources nor
 * TypeScript are deployed, and go on working when the app's entities change.
 */
export class CompiledCopies {
  private readonly copies = new Map<string, NewFile>();
  private readonly imports = new Map<string, Set<string>>();

  constructor(
    private readonly compiler: AppCompiler,
    private readonly releaseDir: string,
    private readonly folder: string,
  ) {}

  get files(): NewFile[] {
    return [...this.copies.values()];
  }

  private add(file: string): string {
    const known = this.copies.get(file);
    if (known) return known.path;
    const place = slashed(relative('', dirname(file))).replaceAll('..', '__');
    const path = posix.join(this.folder, place, `${helperName(file).replace(/\.[tj]s$/, '')}.cjs`);
    const [copy, imported] = [{ path, text: '' }, new Set<string>()];
    this.copies.set(file, copy);
    this.imports.set(file, imported);
    let code = this.compiler.compile(file).replace(requireCall, (call, _quote, specifier: string) => {
      const target = this.compiler.resolve(specifier, file);
      if (target === undefined) return call;
      imported.add(target);
      return `require(${quoted(`./${posix.relative(posix.dirname(path), this.add(target))}`.replace('./../', '../'))})`;
    });
    if (usesOwnPath(code)) {
      const original = quoted(slashed(relative(dirname(join(this.releaseDir, path)), file)));
      code =
        `__filename = require('node:path').resolve(__dirname, ${original});\n` +
        `__dirname = require('node:path').dirname(__filename);\n` +
        `const ${importMeta} = { filename: __filename, dirname: __dirname, url: require('node:url').pathToFileURL(__filename).href };\n` +
        `{\n${code}}\n`;
    }
    copy.text = `// Compiled by \`bcdb adopt\` from ${JSON.stringify(slashed(relative('', file)))}.\n${code}`;
    return path;
  }

  /** An expression that gives the export, from the release's folder. */
  require({ from, keys }: Export): string {
    const member = keys
      .map((key) => (/^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${quoted(key)}]`))
      .join('');
    return `require(${quoted(isAbsolute(from) ? `./${this.add(from)}` : from)})${member}`;
  }

  /** A file and all that it imports. */
  closureOf(file: string): Set<string> {
    this.add(file);
    const found = new Set([file]);
    for (const each of found) for (const target of this.imports.get(each) ?? []) found.add(target);
    return found;
  }
}
