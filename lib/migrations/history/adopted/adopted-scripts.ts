import { dirname, join } from 'node:path';
import { ScriptError } from '../../../support/errors.js';
import type { Script } from '../../scripts/script.js';
import { isTool, manifestName, readManifest, type Tool, tools } from './manifest.js';

/** The static `adoptedFrom` of a listed class, which has no folder to hold a manifest. */
export interface Origin {
  tool: Tool;
  /** As the tool's table has it. */
  name: string;
  table?: string;
}

export type Adopted = Required<Origin> & { script: Script };

function listedOrigin(script: Script): Adopted[] {
  const { adoptedFrom } = script.migration as { adoptedFrom?: unknown };
  if (adoptedFrom === undefined) return [];
  const { tool, name, table, ...unknown } = Object(adoptedFrom) as Record<string, unknown>;
  const wellFormed = typeof name === 'string' && (table === undefined || typeof table === 'string');
  if (isTool(tool) && wellFormed && Object.keys(unknown).length === 0)
    return [{ script, tool, name, table: table ?? tools[tool].table }];
  throw new ScriptError(
    `In script ${script.id}, "adoptedFrom" must be like { tool: 'prisma', name: '20240101120000_init' }.`,
  );
}

/** The scripts that came from another tool, as manifests or listed classes say. */
export function adoptedScripts(scripts: readonly Script[]): Adopted[] {
  if (scripts[0]?.migration) return scripts.flatMap(listedOrigin);
  const byId = new Map(scripts.map((script) => [script.id, script]));
  const folders = new Map(scripts.map(({ release, file }) => [release, file]));
  return [...folders].flatMap(([release, file]) =>
    (Object.keys(tools) as Tool[]).flatMap((tool) => {
      const manifest = readManifest(join(dirname(file), manifestName(tool)));
      if (!manifest) return [];
      return Object.entries(manifest.scripts).flatMap(([number, name]) => {
        const script = byId.get(`${release}-${number}`);
        return script ? { script, tool, name, table: manifest.table } : [];
      });
    }),
  );
}
