import { idOf, type Position } from '../../scripts/script.js';
import type { AdoptedHistory, AdoptionSource } from './adopted-history.js';
import { tools } from './manifest.js';

const { table, label } = tools.bering;

function highestByRelease(positions: Iterable<Position>): Map<number, number> {
  const highest = new Map<number, number>();
  for (const { release, number } of positions)
    highest.set(release, Math.max(number, highest.get(release) ?? 0));
  return highest;
}

/** Bering keeps only the highest number applied in each release. */
export async function readBering({
  setup,
  dialect,
  history,
  tableName,
  readTable,
}: AdoptionSource): Promise<AdoptedHistory[]> {
  const rows = await readTable(table, ['release', 'migration']);
  if (!rows) return [];
  const versions = highestByRelease(
    rows.map((row) => ({ release: Number(row.release), number: Number(row.migration) })),
  );
  const [ours, onDisk] = [highestByRelease(history.values()), highestByRelease(setup.scripts)];
  const [release, migration] = [dialect.quote('release'), dialect.quote('migration')];

  return [
    {
      tool: label,
      // Up to our own highest number, Bering's table repeats what we wrote to it. A script added there since is pending.
      applied: setup.scripts.filter(
        (script) =>
          script.number <= (versions.get(script.release) ?? 0) &&
          script.number > (ours.get(script.release) ?? 0),
      ),
      beyondScripts: Array.from(versions, ([release, number]) => ({
        id: idOf({ release, number }),
        release,
        number,
        name: '',
      })).filter((version) => version.number > (onDisk.get(version.release) ?? 0)),
      keepInStep(script, direction) {
        const remaining = (): Position[] =>
          [...history.values()].filter(({ id, state }) => id !== script.id && state === 'applied');
        const version =
          direction === 'up'
            ? Math.max(script.number, versions.get(script.release) ?? 0)
            : (highestByRelease(remaining()).get(script.release) ?? 0);
        const sql = [`DELETE FROM ${tableName(table)} WHERE ${release} = ${script.release}`];
        if (version > 0)
          sql.push(
            `INSERT INTO ${tableName(table)} (${release}, ${migration}) VALUES (${script.release}, ${version})`,
          );
        return { sql, committed: () => void versions.set(script.release, version) };
      },
    },
  ];
}
