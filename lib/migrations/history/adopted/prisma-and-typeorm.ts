import type { Row } from '../../../databases/queryable.js';
import { RepairNeededError } from '../../errors.js';
import type { AdoptedHistory, AdoptionSource } from './adopted-history.js';
import { type Adopted, adoptedScripts } from './adopted-scripts.js';
import { type Tool, tools } from './manifest.js';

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
    // Its table goes by numbers, and is read with or without a manifest.
    if (adopted.tool === 'bering') continue;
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
