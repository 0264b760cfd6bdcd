import type { Connection } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import type { SqlFailure } from '../../databases/sql-failure.js';
import { compareWithCode, type Context, dialectOf } from '../migration-setup.js';
import { byPosition, type Script } from '../scripts/script.js';
import type { Predecessor } from './adopted/adopted-history.js';
import { readPredecessors } from './adopted/index.js';
import { type History, readHistory, readTable } from './read-history.js';

/** Where a database stands, counting what the tools before this one applied. */
export interface Survey {
  dialect: Dialect;
  hasTable: boolean;
  /** The ids that have a row in it. */
  storedIds: string[];
  history: History;
  /** Scripts that only a predecessor's table lists so far. They are in `history`, but have no row yet. */
  inherited: Script[];
  predecessors: Predecessor[];
  warning?: string;
}

const isDenied = (error: unknown): boolean =>
  (error as { cause?: Partial<SqlFailure> }).cause?.kind === 'denied';

/** Reads only. With `asLesserRole`, another tool's table that can't be read counts as absent, which at worst shows more as pending. */
export async function survey(
  context: Context,
  reader: Pick<Connection, 'query' | 'tableName'>,
  { asLesserRole = false } = {},
): Promise<Survey> {
  const dialect = await dialectOf(context);
  const own = await readHistory(reader, context.table);
  const history: History = new Map(own);
  const predecessors = await readPredecessors({
    context,
    dialect,
    history,
    tableName: (table) => reader.tableName(table),
    readTable: (table, columns) =>
      readTable(reader, table, columns.map((column) => dialect.quote(column)).join(', ')).catch(
        (error: unknown) => {
          // MySQL says "denied" even of a table that doesn't exist.
          if (asLesserRole && isDenied(error)) return undefined;
          throw error;
        },
      ),
  });

  const claimed = new Set(predecessors.flatMap(({ applied }) => applied));
  const inherited = [...claimed].filter(({ id }) => !history.has(id)).sort(byPosition);
  const beyond = predecessors.flatMap((predecessor) => predecessor.beyondScripts ?? []);
  let order = [...history.values()].reduce((highest, row) => Math.max(highest, row.order), 0);
  for (const { id, release, number, name } of [...inherited, ...beyond]) {
    if (!history.has(id)) history.set(id, { id, release, number, name, state: 'applied', order: ++order });
  }
  const warning = compareWithCode(
    context,
    Array.from(history, ([id, { state }]) => [id, state]),
  );
  return {
    dialect,
    hasTable: own !== undefined,
    storedIds: [...(own?.keys() ?? [])],
    history,
    inherited,
    predecessors,
    warning,
  };
}

export const pendingIn = ({ scripts }: Context, { history }: Survey): Script[] =>
  scripts.filter(({ id }) => history.get(id)?.state !== 'applied');
