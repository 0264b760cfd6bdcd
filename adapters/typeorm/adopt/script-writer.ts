import { isAbsolute, relative } from 'node:path';
import { DefaultNamingStrategy, type MigrationInterface } from 'typeorm';
import { ScriptError } from '../../../lib/support/errors.js';
import type { Converted, Placed } from '../../../lib/tools/adopt/old-tool.js';
import { optionsArgument, quoted } from '../../../lib/tools/generate/source-text.js';
import type { AppModules, Export } from '../app-source/app-modules.js';
import type { AppSource } from '../app-source/app-source.js';
import { typeOrmDrivers } from '../borrowed/drivers.js';
import { CompiledCopies, usesOwnPath } from './compiled-copies.js';

export interface OldClass {
  name: string;
  instance: MigrationInterface;
}

export interface OldApp {
  modules: AppModules;
  /** Absent when only a folder of classes is known. */
  source?: AppSource;
  table: string;
  entities: () => Promise<unknown[]>;
}

/** The values of `type` that the database alone doesn't tell. */
const ambiguousTypes: unknown[] = Object.values(typeOrmDrivers).flatMap(({ types }) =>
  types.length > 1 ? types : [],
);

const carriedOver = ['schema', 'entityPrefix', 'uuidExtension', 'metadataTableName'];

/** Whether the class ends the transaction that TypeORM began, as is done before a concurrent index. */
function commitsEarly(code: string): boolean {
  const [first = ''] =
    /\b(start|commit)Transaction\b|query\(\s*['"`]\s*(BEGIN|START TRANSACTION|COMMIT)\b/i.exec(code) ?? [];
  return /commit/i.test(first);
}

/**
 * Writes the script that runs each class, and the copies that it imports. Both are CommonJS, which loads as it is
 * wherever the app does: Jest's sandbox can't give TypeORM to a script that has to be transpiled.
 */
export class ScriptWriter {
  private readonly result: Converted = { files: [], warnings: [] };
  private readonly copies: CompiledCopies;

  constructor(
    private readonly app: OldApp,
    releaseDir: string,
    firstNumber: string,
  ) {
    this.copies = new CompiledCopies(app.modules.compiler, releaseDir, `typeorm-${firstNumber}`);
  }

  finish(): Converted {
    return { ...this.result, files: [...this.result.files, ...this.copies.files] };
  }

  private exportOf(value: unknown, what: string): Export {
    const found = this.app.modules.exportOf(value);
    if (!found) throw new ScriptError(`No file exports ${what}, so a script can't import it. Export it.`);
    return found;
  }

  private plainOptions(code: string): Record<string, string | false | undefined> {
    const given: Record<string, unknown> = { ...this.app.source?.options };
    const text = (value: unknown): string | undefined =>
      typeof value === 'string' ? quoted(value) : undefined;
    return {
      transaction: commitsEarly(code) ? false : undefined,
      type: ambiguousTypes.includes(given.type) ? text(given.type) : undefined,
      ...Object.fromEntries(carriedOver.map((key) => [key, text(given[key])])),
      migrationsTableName: this.app.table === 'migrations' ? undefined : text(this.app.table),
      migrationsTransactionMode: given.migrationsTransactionMode === 'none' ? text('none') : undefined,
    };
  }

  /** The options that only a class which goes beyond raw SQL needs, because they bring more of the app along. */
  private async importedOptions(code: string): Promise<Record<string, string | undefined>> {
    const load = (value: unknown, what: string): string => this.copies.require(this.exportOf(value, what));
    const usesEntities = /\b(manager|getRepository|createQueryBuilder|getMetadata|BaseEntity)\b/.test(code);
    const entities = (usesEntities ? await this.app.entities() : []).map(
      (entity) => `  ${load(entity, `the entity ${(entity as { name?: string }).name ?? 'schema'}`)},\n`,
    );
    const strategy = this.app.source?.options.namingStrategy?.constructor ?? DefaultNamingStrategy;
    const derivesNames = usesEntities || /\bTable\w*\)?\(|\.(rename|change)\w+\(/.test(code);
    const needsStrategy = derivesNames && strategy !== DefaultNamingStrategy;
    return {
      namingStrategy: needsStrategy
        ? `new (${load(strategy, 'the class of the naming strategy')})()`
        : undefined,
      entities: entities.length > 0 ? `[\n${entities.join('')}]` : undefined,
    };
  }

  async add({ name, instance }: OldClass, { stem }: Placed): Promise<void> {
    const origin = this.exportOf(instance.constructor, `the class ${name}`);
    const files = isAbsolute(origin.from) ? this.copies.closureOf(origin.from) : new Set<string>();
    // A package's class has no file to copy.
    const [code = String(instance.constructor), ...imported] = Array.from(files, (file) =>
      this.app.modules.compiler.compile(file),
    );
    if (/\bcatch\b/.test(code) && !/\bthrow\b/.test(code))
      this.result.warnings.push(
        `${name} catches errors. A statement that fails now stops its script, caught or not.`,
      );
    this.warnAboutImports(name, files);

    const options = {
      ...this.plainOptions(code),
      ...(await this.importedOptions([code, ...imported].join('\n'))),
    };
    this.result.files.push({
      path: `${stem}.cjs`,
      text:
        `const { fromTypeOrm } = require('nestjs-bcdb/typeorm-migration');\n\n` +
        `const migration = ${this.copies.require(origin)};\n\n` +
        `module.exports = fromTypeOrm(migration${optionsArgument(options)});\n`,
    });
  }

  private warnAboutImports(name: string, files: Set<string>): void {
    const { source, modules } = this.app;
    if (source && files.has(source.file)) {
      this.result.warnings.push(
        `${name} imports the app's data source, which is not connected while scripts run. In its copy, use queryRunner.manager.`,
      );
    } else {
      const reader = [...files].find((file) => usesOwnPath(modules.compiler.compile(file)));
      if (reader)
        this.result.warnings.push(
          `${name} may read files beside ${relative('', reader)}. Keep those there, and deploy them.`,
        );
    }
  }
}
