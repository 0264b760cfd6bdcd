import type { Change } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { Problem } from './finding.js';
import { oldCode, type Rules, type Situation } from './situation.js';

/** What a query can name. Indexes, triggers, policies and the like work unseen. */
const namedByQueries =
  /^(table|(materialized )?view|foreign table|function|procedure|routine|aggregate|operator|cast|type|domain|sequence|extension|schema|database|role|user)$/;

/** Whether running code could notice: the object was there before the script, and no other takes its name. */
function vanishes(change: Change<'dropObject' | 'renameObject'>, { schema, follows }: Situation): boolean {
  if (!namedByQueries.test(change.noun) || schema.hasMade(change.table)) return false;
  // A new sequence starts counting again.
  if (change.part !== undefined || (change.noun === 'sequence' && change.kind === 'dropObject')) return true;
  const isNamed = (name: string): boolean =>
    schema.tableKey({ ...change.table, name }) === schema.tableKey(change.table);
  return !follows((later) => {
    if (later.kind === 'renameObject') return later.part === undefined && isNamed(later.to ?? '');
    if (later.kind !== 'createObject' || schema.tableKey(later.table) !== schema.tableKey(change.table))
      return false;
    return change.arity === undefined || later.arity === change.arity;
  });
}

const subject = ({ noun, part }: Change<'dropObject' | 'renameObject'>, { table }: Situation): string =>
  `${part === undefined ? '' : `${part} of `}the ${noun} ${table}`;

/** For a change that has CASCADE, whatever else is wrong with it. */
export function cascade(withoutIt: string, { safely, table }: Situation): Problem {
  return {
    rule: 'cascade',
    message: `Uses CASCADE on ${table}.`,
    why: 'It drops or empties whatever depends on that, columns and their values too, without naming any of it.',
    safeWay: [
      safely.step(
        'Leave CASCADE out. The server then lists what is in the way, for you to remove by name',
        safely.execute(withoutIt),
      ),
    ],
  };
}

/** The rules about other things than tables and their columns. */
export const objectRules: Rules = {
  dropObject(change, situation) {
    if (!vanishes(change, situation)) return undefined;
    const { safely } = situation;
    return {
      rule: 'drop-object',
      message: `Drops ${subject(change, situation)}.`,
      why: `Queries that need it fail on ${oldCode}.`,
      safeWay: safely.later('drop-object', 'no longer uses it', safely.execute(change.sql)),
    };
  },
  renameObject(change, situation) {
    if (!vanishes(change, situation)) return undefined;
    const [{ safely }, what] = [situation, subject(change, situation)];
    return {
      rule: 'rename-object',
      message:
        change.to === undefined ? `Moves ${what} to another schema.` : `Renames ${what} to "${change.to}".`,
      why: `Queries that use the old name fail on ${oldCode}.`,
      safeWay: safely.later('rename-object', 'works with either name', safely.execute(change.sql)),
    };
  },
  dropIndex({ concurrently, source, table: name }, { target: { hazards }, schema, safely, table }) {
    const isRaw = typeof source === 'string';
    if (concurrently || !hazards.exclusiveLock || !hazards.index || (isRaw && schema.hasMade(name)))
      return undefined;
    return {
      rule: 'blocking-index',
      message: `Drops ${isRaw ? 'the index' : 'an index of'} ${table}.`,
      why: hazards.exclusiveLock,
      safeWay: safely.outsideTransaction(isRaw ? hazards.index.online(source) : source),
    };
  },
  block({ doing, sql, online, table: name }, { target: { hazards }, schema, safely, table }) {
    if (!hazards.exclusiveLock || schema.hasMade(name)) return undefined;
    const accept = safely.accept('blocking-statement', 'it runs at a quiet time');
    return {
      rule: 'blocking-statement',
      message: `${doing} ${table}.`,
      why: hazards.exclusiveLock,
      safeWay: online
        ? safely.outsideTransaction(online)
        : [
            safely.withoutTransaction(
              'Do it at a quiet time, in a script of its own',
              accept,
              safely.execute(sql),
            ),
          ],
    };
  },
};
