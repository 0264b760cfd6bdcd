import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import type TypeScript from 'typescript';
import { readScriptFile } from '../../../lib/migrations/scripts/script-file.js';
import { ScriptError } from '../../../lib/support/errors.js';

/** What `import.meta` becomes. */
export const importMeta = '__importMeta';

// Imports of these are left unresolved: their declarations are slow to parse, and no column's type comes from them.
const frameworks = /^(typeorm|nestjs-bcdb|@nestjs)(\/|$)/;

const isTypeScript = (file: string): boolean => /\.[mc]?tsx?$/.test(file);

/**
 * Compiles an app's files to CommonJS with its own TypeScript and settings. A column's type is often inferred
 * from its property's, which takes a whole program: a transpiler can't see that an imported enum is a string.
 */
export class AppCompiler {
  readonly options: TypeScript.CompilerOptions;
  private readonly host: TypeScript.CompilerHost;
  private readonly interop: boolean;
  private readonly roots = new Set<string>();
  private readonly compiled = new Map<string, string>();
  private program?: TypeScript.Program;

  constructor(
    private readonly ts: typeof TypeScript,
    near: string,
  ) {
    const file = ts.findConfigFile(near, (path) => ts.sys.fileExists(path));
    const own = file ? this.readOptions(file) : { experimentalDecorators: true, emitDecoratorMetadata: true };
    this.interop = own.esModuleInterop ?? own.module !== ts.ModuleKind.CommonJS;
    this.options = {
      target: ts.ScriptTarget.ES2021,
      ...own,
      module: ts.ModuleKind.Preserve,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      types: [],
      lib: ['lib.es2020.d.ts'],
      ...{
        isolatedModules: true,
        resolveJsonModule: true,
        noCheck: true,
        noEmit: false,
        noEmitOnError: false,
      },
      ...{ declaration: false, emitDeclarationOnly: false, composite: false, incremental: false },
      ...{
        removeComments: false,
        sourceMap: false,
        inlineSourceMap: false,
        importHelpers: false,
        outFile: undefined,
      },
    };
    const host = ts.createCompilerHost(this.options);
    // TypeScript would guess at a file in an unknown encoding.
    host.readFile = (name) =>
      name.includes('/node_modules/') || !host.fileExists(name)
        ? ts.sys.readFile(name)
        : readScriptFile(name);
    const resolutions = ts.createModuleResolutionCache(
      host.getCurrentDirectory(),
      (name) => name,
      this.options,
    );
    const parsed = new Map<string, TypeScript.SourceFile | undefined>();
    this.host = {
      ...host,
      jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
      resolveModuleNameLiterals: (literals, from) =>
        literals.map(({ text }) =>
          frameworks.test(text)
            ? { resolvedModule: undefined }
            : ts.resolveModuleName(text, from, this.options, host, resolutions),
        ),
      getSourceFile(name, version) {
        if (!parsed.has(name)) parsed.set(name, host.getSourceFile(name, version));
        return parsed.get(name);
      },
    };
  }

  private readOptions(file: string): TypeScript.CompilerOptions {
    const { ts } = this;
    const read = ts.parseConfigFileTextToJson(file, readScriptFile(file));
    if (read.error) throw this.problem(file, read.error);
    return ts.parseJsonConfigFileContent(read.config, { ...ts.sys, readDirectory: () => [] }, dirname(file))
      .options;
  }

  private problem(path: string, { file, start = 0, messageText }: TypeScript.Diagnostic): ScriptError {
    const line = (file?.getLineAndCharacterOfPosition(start).line ?? 0) + 1;
    return new ScriptError(
      `${path}, line ${line}: ${this.ts.flattenDiagnosticMessageText(messageText, ' ')}`,
    );
  }

  /** Announces files that will be compiled, so that one program serves them all. */
  expect(files: string[]): void {
    for (const file of files.filter(isTypeScript)) this.roots.add(file);
  }

  /** The app's own file that an import means, or nothing if it means a package. */
  resolve(specifier: string, from: string): string | undefined {
    const found = this.ts.resolveModuleName(specifier, from, this.options, this.host).resolvedModule;
    if (found?.isExternalLibraryImport) return undefined;
    if (found && !/\.d\.[mc]?ts$/.test(found.resolvedFileName)) return resolve(found.resolvedFileName);
    try {
      return specifier.startsWith('.') ? createRequire(from).resolve(specifier) : undefined;
    } catch {
      return undefined;
    }
  }

  private withoutTypes(file: string): string {
    this.roots.add(file);
    if (!this.program?.getSourceFile(file))
      this.program = this.ts.createProgram([...this.roots], this.options, this.host);
    const source = this.program.getSourceFile(file);
    const [error] = this.program.getSyntacticDiagnostics(source);
    if (error) throw this.problem(file, error);
    let text = '';
    this.program.emit(source, (_, emitted) => (text = emitted));
    return text;
  }

  private toCommonJs(text: string): string {
    const { ts } = this;
    const replaceImportMeta: TypeScript.TransformerFactory<TypeScript.SourceFile> = (context) => (source) => {
      const visit = (node: TypeScript.Node): TypeScript.Node =>
        ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword
          ? ts.factory.createIdentifier(importMeta)
          : ts.visitEachChild(node, visit, context);
      return ts.visitEachChild(source, visit, context);
    };
    const compilerOptions = {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
      esModuleInterop: this.interop,
    };
    const transformers = { before: [replaceImportMeta] };
    return ts.transpileModule(text, { fileName: 'module.js', compilerOptions, transformers }).outputText;
  }

  compile(file: string): string {
    let code = this.compiled.get(file);
    // Read here too, because the program turns a failure to read into a diagnostic.
    const source = code ?? readScriptFile(file);
    code ??= file.endsWith('.json')
      ? `module.exports = ${source.trim()};\n`
      : this.toCommonJs(isTypeScript(file) ? this.withoutTypes(file) : source);
    this.compiled.set(file, code);
    return code;
  }
}
