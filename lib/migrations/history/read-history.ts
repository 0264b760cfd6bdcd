import type { Connection } from '../../databases/database.js';
import { adviceOn, SqlFailure } from '../../databases/sql-failure.js';
import { BcdbError } from '../../support/errors.js';
import { idOf, type Position } from '../scripts/script.js';
import { hasBegun, type Progress } from './progress.js';

/**
 * `held` scripts run later than their deploy. `applying` and `reverting` are scripts that stopped part-way. `reverted` marks a script that another
 * tool's table still lists as applied, so that it is not taken over from there a second time. Every
 * release passes over such rows, so the runner's own notes have that state too, under negative release numbers.
 */
export type RowState = 'applied' | 'held' | 'applying' | 'reverting' | 'reverted';

export interface HistoryRow extends Position {
  id: string;
  state: RowState;
  /** Rises with each script applied. */
  order: number;
  name: string;
  checksum?: string;
  /** For an applied script, the hash of its files when they last matched the checksum. For a note, its text. */
  note?: string;
  /** For a held script: its hold, and how far it has come. */
  held?: Progress;
}

/** Whether a script stopped part-way. */
export const isPartial = (row: HistoryRow | undefined): boolean =>
  row?.state === 'applying' || row?.state === 'reverting' || (row?.held !== undefined && hasBegun(row.held));

/** By script id. */
export type History = Map<string, HistoryRow>;

export type Reader = Pick<Connection, 'query' | 'tableName' | 'joinAll' | 'prelude' | 'traits'>;

/** A table's rows, or nothing if there is no such table. */
export async function readTable(
  reader: Reader,
  table: string,
  columns: string,
  where = '',
): Promise<Record<string, unknown>[] | undefined> {
  try {
    return await reader.query(
      `${reader.prelude ?? ''}SELECT ${columns} FROM ${reader.tableName(table)}${where}`,
    );
  } catch (error) {
    if (!(error instanceof SqlFailure) || error.kind === 'lock-timeout') throw error;
    if (error.kind === 'missing-table') return undefined;
    const fix =
      error.kind === 'denied'
        ? `Grant this role SELECT on it.`
        : (adviceOn(error) ?? 'Check that it is the table you mean.');
    throw new BcdbError(`Could not read the table "${table}": ${error.message}. ${fix}`, { cause: error });
  }
}

const columns = Object.entries({
  release_number: 'release_number',
  script_number: 'script_number',
  state: 'state',
  applied_order: 'applied_order',
  name: 'name',
  checksum: 'checksum',
  note: `CASE WHEN state IN ('applied', 'held', 'reverted') THEN progress END`,
});

/** The one query of a boot with nothing to do. */
export async function readHistory(reader: Reader, table: string): Promise<History | undefined> {
  const joined = reader.joinAll?.(columns.map(([, sql]) => sql));
  const listed = joined
    ? `${joined} AS joined`
    : columns.map(([name, sql]) => (name === sql ? name : `${sql} AS ${name}`)).join(', ');
  const rows = await readTable(reader, table, listed);
  if (!rows) return undefined;
  const history: History = new Map();
  const add = (fields: unknown[]): void => {
    const [release, number] = [Number(fields[0]), Number(fields[1])];
    const id = idOf({ release, number });
    const text = (index: number): string | undefined =>
      fields[index] ? (fields[index] as string) : undefined;
    history.set(id, {
      id,
      release,
      number,
      state: fields[2] as RowState,
      order: Number(fields[3]),
      name: text(4) ?? '',
      checksum: text(5),
      note: text(6),
      held: fields[2] === 'held' ? (JSON.parse(text(6) ?? '{}') as Progress) : undefined,
    });
  };
  if (joined)
    for (const row of (rows[0]?.joined as string | null)?.split('\x1e') ?? []) add(row.split('\x1f'));
  else for (const row of rows) add(columns.map(([name]) => row[name]));
  return history;
}

/** A script's name as its row holds it. */
export const storedName = ({ name }: { name: string }): string => name.slice(0, 200);
