import type { Connection } from '../../databases/database.js';
import { SqlFailure } from '../../databases/sql-failure.js';
import { BcdbError } from '../../support/errors.js';
import { idOf, type Position } from '../scripts/script.js';

/**
 * `applying` and `reverting` are scripts that stopped part-way. `reverted` marks a script that another
 * tool's table still lists as applied, so that it is not taken over from there a second time.
 */
export type RowState = 'applied' | 'applying' | 'reverting' | 'reverted';

export interface HistoryRow extends Position {
  id: string;
  state: RowState;
  /** Rises with each script applied. */
  order: number;
  name: string;
  checksum?: string;
}

/** Whether a script stopped part-way. */
export const isPartial = (row: HistoryRow | undefined): boolean =>
  row?.state === 'applying' || row?.state === 'reverting';

/** By script id. */
export type History = Map<string, HistoryRow>;

type Reader = Pick<Connection, 'query' | 'tableName' | 'joinAll'>;

/** A table's rows, or nothing if there is no such table. */
export async function readTable(
  reader: Reader,
  table: string,
  columns: string,
  where = '',
): Promise<Record<string, unknown>[] | undefined> {
  try {
    return await reader.query(`SELECT ${columns} FROM ${reader.tableName(table)}${where}`);
  } catch (error) {
    if (!(error instanceof SqlFailure) || error.kind === 'lock-timeout') throw error;
    if (error.kind === 'missing-table') return undefined;
    const fix =
      error.kind === 'denied' ? `Grant this role SELECT on it.` : 'Check that it is the table you mean.';
    throw new BcdbError(`Could not read the table "${table}": ${error.message}. ${fix}`, { cause: error });
  }
}

const positionOf = (row: Record<string, unknown>): Position => ({
  release: Number(row.release_number),
  number: Number(row.script_number),
});

/** The one query of a boot with nothing to do: each script's state, by id. */
export async function readStates(reader: Reader, table: string): Promise<Map<string, RowState> | undefined> {
  const columns = ['release_number', 'script_number', 'state'];
  const joined = reader.joinAll?.(columns);
  const rows = await readTable(reader, table, joined ? `${joined} AS joined` : columns.join(', '));
  if (!joined) return rows && new Map(rows.map((row) => [idOf(positionOf(row)), row.state as RowState]));
  if (!rows) return undefined;
  const states = new Map<string, RowState>();
  (rows[0]?.joined as string | null)?.split(',').forEach((row) => {
    const idEnd = row.lastIndexOf('-');
    states.set(row.slice(0, idEnd), row.slice(idEnd + 1) as RowState);
  });
  return states;
}

export async function readHistory(reader: Reader, table: string): Promise<History | undefined> {
  const rows = await readTable(
    reader,
    table,
    'release_number, script_number, state, applied_order, name, checksum',
  );
  const parsed = rows?.map((row): HistoryRow => ({
    ...positionOf(row),
    id: idOf(positionOf(row)),
    state: row.state as RowState,
    order: Number(row.applied_order),
    name: (row.name as string | null) ?? '',
    checksum: (row.checksum as string | null) ?? undefined,
  }));
  return parsed && new Map(parsed.map((row) => [row.id, row]));
}
