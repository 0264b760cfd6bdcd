import { isAbsolute, relative } from 'node:path';
import { DefaultNamingStrategy, type MigrationInterface } from 'typeorm';
import { ScriptError } from '../../../lib/support/errors.js';
import type { Converted, OldTool, Placed } from '../../../lib/tools/adopt/old-tool.js';
import { optionsArgument, quoted } from '../../../lib/tools/generate/source-text.js';
import type { AppModules, Export } from '../app-source/app-modules.js';
import type { AppSource } from '../app-source/app-source.js';
import { typeOrmDrivers } from '../borrowed/drivers.js';
import { derivesNames, refusesTransaction, usesEntities } from './class-needs.js';
import { CompiledCopies, usesOwnPath } from './compiled-copies.js';
import { schemaSource } from './schema-source.js';

export interface OldClass {
  name: string;
  instance: MigrationInterface;
}

export interface OldApp {
  modules: AppModules;
  /** Absent when only a folder of classes is known. */
  source?: AppSource;
  entities: () => Promise<unknown[]>;
}

const carriedOver = ['schema', 'entityPrefix', 'uuidExtension', 'metadataTableName'];

/**
 * Writes the script that runs each class, and the copies that it imports. Both are CommonJS, which loads as it is
 * wherever the app does: Jest's sandbox can't give TypeORM to a script that has to be transpiled.
 */
export class ScriptWriter {
  private readonly result: Converted = { files: [], warnings: [] };
  private readonly copies: CompiledCopies;

  constructor(
    private readonly app: OldApp,
    private readonly target: Parameters<OldTool['convert']>[1],
    firstNumber: string,
  ) {
    this.copies = new CompiledCopies(app.modules.compiler, target.releaseDir, `typeorm-${firstNumber}`);
  }

  finish(): Converted {
    return { ...this.result, files: [...this.result.files, ...this.copies.files] };
  }

  private exportOf(value: unknown, what: string): Export {
    const found = this.app.modules.exportOf(value, this.app.source?.file);
    if (!found) throw new ScriptError(`No file exports ${what}, so a script can't import it. Export it.`);
    return found;
  }

  /** An expression that gives an entity or a class to the script of the migration `user`. */
  private load(value: unknown, what: string, user: string): string {
    const { modules, source } = this.app;
    const isApart = (modules.exportOf(value, source?.file)?.from ?? source?.file) !== source?.file;
    // The data source's file would come along whole, with whatever it needs to load.
    const rewritten = isApart ? undefined : schemaSource(value);
    if (rewritten) return rewritten;
    const found = this.exportOf(value, `${what}, which ${user} may need`);
    if (!isApart)
      this.warn(
        `Only ${relative('', found.from)} has ${what}, so a copy of that file is loaded with the scripts. Move it to a file of its own if that needs variables or holds a secret.`,
      );
    return this.copies.require(found);
  }

  private warn(warning: string): void {
    if (!this.result.warnings.includes(warning)) this.result.warnings.push(warning);
  }

  /** The `type`, where the database alone doesn't tell it. Without a data source, it may have been the older driver. */
  private driverType(): string | undefined {
    const { types, formerType } = typeOrmDrivers[this.target.database];
    const given: string | undefined = this.app.source?.options.type ?? formerType;
    return types.length > 1 || given === formerType ? given : undefined;
  }

  private plainOptions({ instance }: OldClass, code: string): Record<string, string | false | undefined> {
    const given: Record<string, unknown> = { ...this.app.source?.options };
    const text = (value: unknown): string | undefined =>
      typeof value === 'string' ? quoted(value) : undefined;
    const { table, dialect } = this.target;
    return {
      transaction: refusesTransaction(instance, code, dialect) ? false : undefined,
      type: text(this.driverType()),
      ...Object.fromEntries(carriedOver.map((key) => [key, text(given[key])])),
      migrationsTableName: table === 'migrations' ? undefined : text(table),
      migrationsTransactionMode: given.migrationsTransactionMode === 'none' ? text('none') : undefined,
    };
  }

  private async entitiesFor(name: string): Promise<string | undefined> {
    const entities = await this.app.entities();
    const { source } = this.app;
    if (!source || entities.length === 0) {
      const [lack, fix] = source
        ? [`${relative('', source.file)} lists no entities`, 'list them there']
        : [
            'without a data source only the entities that it imports are known',
            "name the data source's file with --from",
          ];
      this.warn(
        `${name} goes beyond raw SQL, but ${lack}. If it relies on others, as for a column's type, it will store other values than it did: delete the release, ${fix}, and adopt again.`,
      );
    }
    const lines = entities.map((entity) => {
      const { name: own, options } = entity as { name?: string; options?: { name?: string } };
      return `  ${this.load(entity, `the entity ${options?.name ?? own}`, name)},\n`;
    });
    return lines.length > 0 ? `[\n${lines.join('')}]` : undefined;
  }

  /** The options that only a class which goes beyond raw SQL needs, because they bring more of the app along. */
  private async importedOptions(name: string, code: string): Promise<Record<string, string | undefined>> {
    const strategy = this.app.source?.options.namingStrategy?.constructor ?? DefaultNamingStrategy;
    const needsStrategy = derivesNames(code) && strategy !== DefaultNamingStrategy;
    return {
      namingStrategy: needsStrategy
        ? `new (${this.load(strategy, 'the class of the naming strategy', name)})()`
        : undefined,
      entities: usesEntities(code) ? await this.entitiesFor(name) : undefined,
    };
  }

  async add(old: OldClass, { stem }: Placed): Promise<void> {
    const { name, instance } = old;
    const origin = this.exportOf(instance.constructor, `the class ${name}`);
    const files = isAbsolute(origin.from) ? this.copies.closureOf(origin.from) : new Set<string>();
    // A package's class has no file to copy.
    const [code = String(instance.constructor), ...imported] = Array.from(files, (file) =>
      this.app.modules.compiler.compile(file),
    );
    if (/\bcatch\b/.test(code) && !/\bthrow\b/.test(code))
      this.warn(`${name} catches errors. A statement that fails now stops its script, caught or not.`);
    this.warnAboutImports(name, files);

    const options = {
      ...this.plainOptions(old, code),
      ...(await this.importedOptions(name, [code, ...imported].join('\n'))),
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
      this.warn(
        `${name} imports the app's data source, which is not connected while scripts run. In its copy, use queryRunner.manager.`,
      );
    } else {
      const reader = [...files].find((file) => usesOwnPath(modules.compiler.compile(file)));
      if (reader)
        this.warn(
          `${name} may read files beside ${relative('', reader)}. Keep those there, and deploy them.`,
        );
    }
  }
}
