import type { Statement } from '../dialect.js';
import type { Operation, Value } from '../operations.js';
import type { Queryable } from '../queryable.js';
import { readColumnTypes } from './catalog.js';
import { IdSequence } from './id-sequence.js';
import { quoteName } from './text.js';

interface Spelling {
  stored: (name: string) => string;
  render: (value: Value, type?: string) => string;
}

/** What only the dictionary knows of the table. */
interface Target {
  types?: Map<string, string>;
  sequenced: boolean;
}

const rowsInBlock = 200;

/** Before 23ai an INSERT takes one row, so several go in a block: one round trip, and all or nothing. */
export function insertStatements(operation: Operation<'insert'>, { stored, render }: Spelling): Statement[] {
  const table = stored(operation.table);
  const sequence = new IdSequence(table);
  const wantsIds = operation.primaryKey !== false;

  const insertOf = (row: Record<string, Value>, { types, sequenced }: Target): string => {
    const cells = new Map(
      Object.entries(row).map(([name, value]) => [stored(name), render(value, types?.get(stored(name)))]),
    );
    const all = sequenced && !cells.has('ID') ? new Map([['ID', sequence.nextValue], ...cells]) : cells;
    // There is no DEFAULT VALUES, so one column stands for all.
    if (all.size === 0) all.set(types?.keys().next().value ?? 'ID', 'DEFAULT');
    return `INSERT INTO ${quoteName(table)} (${[...all.keys()].map(quoteName).join(', ')}) VALUES (${[...all.values()].join(', ')})`;
  };

  const readTarget = async (database: Queryable): Promise<Target> => {
    const types = await readColumnTypes(database, table);
    return { types, sequenced: wantsIds && (await sequence.isInUse(database)) };
  };

  const blocks = Array.from(
    { length: Math.ceil(operation.rows.length / rowsInBlock) },
    (_, block): Statement => {
      const sqlOf = (target: Target): string => {
        const rows = operation.rows.slice(block * rowsInBlock, (block + 1) * rowsInBlock);
        const inserts = rows.map((row) => insertOf(row, target));
        return inserts.length === 1 ? inserts.join('') : `BEGIN\n  ${inserts.join(';\n  ')};\nEND;`;
      };
      return {
        sql: sqlOf({ sequenced: wantsIds }),
        role: 'data',
        expand: async (database) => [sqlOf(await readTarget(database))],
      };
    },
  );

  const highestId = operation.rows
    .flatMap((row) => Object.entries(row).filter(([name]) => stored(name) === 'ID'))
    .reduce((highest, [, id]) => (typeof id !== 'object' && Number(id) > highest ? Number(id) : highest), 0);
  // First, so that rows without an id get numbers above the others'.
  return highestId > 0 && Number.isSafeInteger(highestId)
    ? [sequence.movePast(highestId), ...blocks]
    : blocks;
}
