import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Pool, QueryConfig, QueryResult } from 'pg';
import type { MigrationSetup } from '../../../lib/migrations/migration-setup.js';
import { messageOf, ScriptError } from '../../../lib/support/errors.js';
import { standalone } from '../../shared/connect-orm.js';
import { driverFor } from '../drivers.js';
import { engineVersion, findBeside, installWasm, wasmPackage } from './app-packages.js';
import type { Difference, PrismaSchema } from './schema-files.js';

/** The parts of the engine and of Prisma's adapters that are used here. They are the app's, so their types are not at hand. */
interface Glue {
  __wbg_set_wasm(exports: object): void;
  SchemaEngine: {
    new: (
      options: object,
      log: () => void,
      adapter: object,
    ) => Promise<{ diff(params: object): Promise<{ stdout: string | null }> }>;
  };
}

interface Adapter {
  queryRaw: (query: object) => Promise<{ columnTypes: number[] }>;
  underlyingDriver(): Pool;
  dispose(): Promise<void>;
}

interface AdapterUtils {
  bindMigrationAwareSqlAdapterFactory(factory: object): object;
  ColumnTypeEnum: { Character: number };
}

export type AdapterFix = (adapter: Adapter, utils: AdapterUtils) => void;

declare const WebAssembly: {
  instantiate(
    bytes: Buffer,
    imports: object,
  ): Promise<{ instance: { exports: { __wbindgen_start(): void } } }>;
};

const oids = { char: 18, name: 19, text: 25, charArray: 1002, nameArray: 1003, textArray: 1009 };
const readableAs = new Map([
  [oids.char, oids.text],
  [oids.name, oids.text],
  [oids.charArray, oids.textArray],
  [oids.nameArray, oids.textArray],
]);

/** The adapter for `pg` refuses the catalog's own types, so it is shown text. The engine must still know a "char". */
export function readCatalogTypes(adapter: Adapter, { ColumnTypeEnum }: AdapterUtils): void {
  const [pool, queryRaw] = [adapter.underlyingDriver(), adapter.queryRaw.bind(adapter)];
  const query = pool.query.bind(pool) as (config: QueryConfig, values: unknown) => Promise<QueryResult>;
  const readable = (oid: number): number => readableAs.get(oid) ?? oid;
  let latest: number[] = [];
  const relabelled = async (config: QueryConfig, values: unknown): Promise<QueryResult> => {
    const getTypeParser = (oid: number): unknown =>
      (config.types?.getTypeParser as (oid: number) => unknown)(readable(oid));
    const result = await query({ ...config, types: { getTypeParser } }, values);
    latest = result.fields.map(({ dataTypeID }) => dataTypeID);
    for (const field of result.fields) field.dataTypeID = readable(field.dataTypeID);
    return result;
  };
  Object.assign(pool, { query: relabelled });
  adapter.queryRaw = async (asked) => {
    const result = await queryRaw(asked);
    return {
      ...result,
      columnTypes: result.columnTypes.map((type, index) =>
        latest[index] === oids.char ? ColumnTypeEnum.Character : type,
      ),
    };
  };
}

const importFile = async <Module>(path: string): Promise<Module> =>
  (await import(pathToFileURL(path).href)) as Module;

async function loadEngine(gluePath: string): Promise<Glue> {
  const glue = await importFile<Glue>(gluePath);
  const binary = readFileSync(join(dirname(gluePath), 'schema_engine_bg.wasm'));
  const { instance } = await WebAssembly.instantiate(binary, { './schema_engine_bg.js': glue });
  glue.__wbg_set_wasm(instance.exports);
  instance.exports.__wbindgen_start();
  return glue;
}

/** A panic of the engine is thrown where no promise hears of it. */
async function unlessPanicking<Result>(work: () => Promise<Result>): Promise<Result> {
  let reason = '';
  let fail: (error: unknown) => void = () => undefined;
  const panic = new Promise<never>((_, reject) => (fail = reject));
  Object.assign(globalThis, {
    PRISMA_WASM_PANIC_REGISTRY: { set_message: (message: string) => (reason = message) },
  });
  process.on('uncaughtException', fail);
  try {
    return await Promise.race([work(), panic]);
  } catch (error) {
    // eslint-disable-next-line no-control-regex -- the engine colours its messages
    const message = (reason || messageOf(error)).replace(/\x1b\[[\d;]*m/g, '').trim();
    throw new ScriptError(`Prisma could not compare the schema with the database: ${message}`);
  } finally {
    process.off('uncaughtException', fail);
  }
}

/** Compares in this process, with the build of Prisma's engine that needs no download. `gluePath` is its module. */
export async function diffInProcess(
  { settings, logger }: MigrationSetup,
  schema: PrismaSchema,
  gluePath: string,
  fixAdapter?: AdapterFix,
): Promise<Difference> {
  const { version } = JSON.parse(readFileSync(join(dirname(gluePath), 'package.json'), 'utf8')) as {
    version: string;
  };
  if (version !== (engineVersion() ?? version))
    logger.warn(
      `${wasmPackage} is not the version that this Prisma was made for. To match it: ${installWasm()}`,
    );
  const driver = driverFor(settings);
  const [{ provider, adapterName }, open] = [driver, await driver.load()];
  const utilsPath = findBeside(adapterName, '@prisma/driver-adapter-utils');
  if (!utilsPath)
    throw new ScriptError(`${adapterName} was not found from this folder. Run this in the app's own.`);
  const [glue, utils] = await Promise.all([loadEngine(gluePath), importFile<AdapterUtils>(utilsPath)]);
  const login = { settings, currentPassword: () => Promise.resolve(settings.password ?? '') };
  const adapter = (await open(login, { driverOptions: { max: 1 } }, standalone)) as Adapter;
  try {
    fixAdapter?.(adapter, utils);
    const { files, externalTables, externalEnums } = schema;
    const factory = utils.bindMigrationAwareSqlAdapterFactory({
      provider,
      adapterName,
      connect: () => Promise.resolve(adapter),
    });
    const [live, wanted] = [
      { tag: 'schemaDatasource', files, configDir: '.' },
      { tag: 'schemaDatamodel', files },
    ];
    return await unlessPanicking(async () => {
      const datamodels = files.map(({ path, content }) => [path, content]);
      const engine = await glue.SchemaEngine.new({ datamodels }, () => undefined, factory);
      const diff = async (from: object, to: object): Promise<string> =>
        (
          await engine.diff({
            from,
            to,
            script: true,
            exitCode: null,
            filters: { externalTables, externalEnums },
          })
        ).stdout ?? '';
      return { up: await diff(live, wanted), down: await diff(wanted, live) };
    });
  } finally {
    await adapter.dispose();
  }
}
