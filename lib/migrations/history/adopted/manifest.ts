import { existsSync } from 'node:fs';
import { messageOf, ScriptError } from '../../../support/errors.js';
import { readScriptFile } from '../../scripts/script-file.js';

export const tools = {
  prisma: { label: 'Prisma Migrate', table: '_prisma_migrations' },
  typeorm: { label: 'TypeORM', table: 'migrations' },
  bering: { label: 'Bering', table: 'bering_version' },
};

export type Tool = keyof typeof tools;

export const isTool = (name: unknown): name is Tool => typeof name === 'string' && Object.hasOwn(tools, name);

/** Which scripts of a release came from another tool. It is committed with them, so its format must stay readable. */
export interface Manifest {
  version: 1;
  /** The tool's history table. */
  table: string;
  /** By script number, the name that the tool knows it by. */
  scripts: Record<string, string>;
}

export const manifestName = (tool: string): string => `adopted-${tool}.json`;

export const isManifestName = (file: string): boolean => Object.keys(tools).map(manifestName).includes(file);

const isName = (value: unknown): boolean => typeof value === 'string' && value !== '';

/** Gives nothing if there is no such file. A damaged one is an error, or applied scripts would run again. */
export function readManifest(path: string): Manifest | undefined {
  if (!existsSync(path)) return undefined;
  const damaged = (problem: string): ScriptError =>
    new ScriptError(`${path} is damaged: ${problem}. Restore it from version control.`);
  const text = readScriptFile(path);
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    throw damaged(messageOf(error));
  }
  const { version, table, scripts } = Object(parsed) as Record<string, unknown>;
  if (typeof version === 'number' && version > 1)
    throw new ScriptError(`${path} was written by a later nestjs-bcdb. Upgrade the package.`);
  if (version !== 1 || !isName(table)) throw damaged('it needs "version": 1 and a "table"');
  const isMap = typeof scripts === 'object' && scripts !== null && !Array.isArray(scripts);
  if (!isMap || !Object.entries(scripts).every(([number, name]) => /^[1-9]\d*$/.test(number) && isName(name)))
    throw damaged('"scripts" must give a name for each script number');
  return parsed as Manifest;
}
