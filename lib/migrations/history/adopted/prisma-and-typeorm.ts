import { dirname, join } from 'node:path';
import type { Row } from '../../../databases/queryable.js';
import { ScriptError } from '../../../support/errors.js';
import { RepairNeededError } from '../../errors.js';
import type { Script } from '../../scripts/script.js';
import type { AdoptedHistory, AdoptionSource } from './adopted-history.js';
import { isTool, manifestName, readManifest, type Tool, tools } from './manifest.js';

/** The static `adoptedFrom` of a listed class, which has no folder to hold a manifest. */
export interface Origin {
  tool: Tool;
  /** As the tool's table has it. */
  name: string;
  table?: string;
}

type Adopted = Required<Origin> & { script: Script };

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

/** Prisma keeps a row for each attempt. `settled` names those whose state our own history knows. */
function finishedByPrisma(rows: Row[], settled: ReadonlySet<string>): Set<string> {
  const standing = rows.filter((row) => row.rolled_back_at === null);
  const names = (list: Row[]): string[] => list.map((row) => String(row.migration_name).normalize());
  const finished = new Set(names(standing.filter((row) => row.finished_at !== null)));
  const stuck = names(standing).find((name) => !finished.has(name) && !settled.has(name));
  if (stuck === undefined) return finished;
  throw new RepairNeededError(
    `The Prisma migration "${stuck}" started on this database, but neither finished nor was rolled back, so some of it may be applied. ` +
      'If Prisma is still running it, wait. Otherwise complete it by hand and run `prisma migrate resolve --applied NAME`, ' +
      'or undo it by hand and run `prisma migrate resolve --rolled-back NAME`.',
  );
}

/**
 * The names that a tool's table lists as applied, or nothing if there is no such table.
 * They are normalised, because Prisma's are folder names, whose accents macOS may spell another way.
 */
export async function appliedNames(
  { tool, table }: { tool: Tool; table: string },
  readTable: AdoptionSource['readTable'],
  settled: ReadonlySet<string> = new Set(),
): Promise<Set<string> | undefined> {
  if (tool === 'typeorm') {
    const rows = await readTable(table, ['timestamp', 'name']);
    return rows && new Set(rows.map(({ name }) => String(name).normalize()));
  }
  const rows = await readTable(table, ['migration_name', 'finished_at', 'rolled_back_at']);
  return rows && finishedByPrisma(rows, settled);
}

/** Prisma Migrate and TypeORM. Their tables are only read, and only for scripts that `bcdb adopt` made. */
export async function readPrismaAndTypeOrm({
  setup,
  history,
  readTable,
}: AdoptionSource): Promise<AdoptedHistory[]> {
  const groups = new Map<string, [Adopted, ...Adopted[]]>();
  for (const adopted of adoptedScripts(setup.scripts)) {
    const key = `${adopted.tool} ${adopted.table}`;
    if (!groups.get(key)?.push(adopted)) groups.set(key, [adopted]);
  }
  const adoptedHistories: AdoptedHistory[] = [];
  for (const group of groups.values()) {
    const settled = new Set(
      group.filter(({ script }) => history.has(script.id)).map(({ name }) => name.normalize()),
    );
    const names = await appliedNames(group[0], readTable, settled);
    if (!names) continue;
    const applied = group.filter(({ name }) => names.has(name.normalize())).map(({ script }) => script);
    adoptedHistories.push({ tool: tools[group[0].tool].label, applied });
  }
  return adoptedHistories;
}
