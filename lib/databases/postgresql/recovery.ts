import type { Outcome, Session } from '../database.js';
import type { SqlFailure } from '../sql-failure.js';
import { keyword, nameAt, opening, type Token, tokens, unquote } from '../sql/lexer.js';
import { truncate } from '../sql/names.js';
import { concurrentDetach, syntax } from './syntax.js';

/** Stored in the history table while a statement runs outside a transaction. */
type Observation =
  | { kind: 'create-index'; table: string; name?: string; before: string[] }
  | { kind: 'drop-index'; index: string; existed: boolean }
  | { kind: 'reindex'; before: string[] }
  | { kind: 'detach'; table: string; partition: string }
  | { kind: 'repeatable' | 'routine' | 'opaque' };

interface Index {
  qualified: string;
  name: string;
  valid: boolean;
}

async function indexes(session: Session, condition: string, params: string[] = []): Promise<Index[]> {
  const sql = `SELECT format('%I.%I', nspname, relname) AS qualified, relname AS name, indisvalid AS valid
    FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_namespace n ON n.oid = relnamespace WHERE ${condition}`;
  return (await session.query(sql, params)) as unknown as Index[];
}

const indexesOn = (session: Session, table: string): Promise<Index[]> =>
  indexes(session, 'indrelid = to_regclass($1)', [table]);

const reindexLeftovers = (session: Session): Promise<Index[]> =>
  indexes(session, `NOT indisvalid AND relname ~ '_cc(new|old)[0-9]*$' AND nspname <> 'pg_toast'`);

async function drop(session: Session, halfBuilt: Index[]): Promise<void> {
  for (const { qualified } of halfBuilt)
    await session.run([`DROP INDEX CONCURRENTLY IF EXISTS ${qualified}`]);
}

/** The name that starts at `from`, with its schema, so that a later session finds it on any search path. */
async function qualifiedAt(session: Session, all: Token[], from: number): Promise<string | undefined> {
  const written = nameAt(all, from);
  const [row] = await session.query(
    `SELECT format('%I.%I', nspname, relname) AS name FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
     WHERE c.oid = to_regclass($1)`,
    [written.map(({ text }) => text).join('')],
  );
  return row?.name as string | undefined;
}

async function observeIndexBuild(session: Session, all: Token[]): Promise<Observation> {
  const on = all.findIndex((token) => keyword(token) === 'ON');
  const table = await qualifiedAt(session, all, on + (keyword(all[on + 1]) === 'ONLY' ? 2 : 1));
  const named = all[on - 1];
  if (table === undefined || !named) return { kind: 'repeatable' };
  const spelt =
    named.kind === 'quoted' ? unquote(named) : named.text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  const name = keyword(named) === 'CONCURRENTLY' ? undefined : truncate(spelt, 63);
  const existing = await indexesOn(session, table);
  // IF NOT EXISTS would accept what another tool left half-built.
  const halfBuilt = existing.filter((index) => index.name === name && !index.valid);
  await drop(session, halfBuilt);
  const before = existing.filter((index) => !halfBuilt.includes(index)).map((index) => index.name);
  return { kind: 'create-index', table, name, before };
}

/** Whether a partition is being detached, or nothing if it is no partition of the table. */
async function isDetachPending(
  session: Session,
  table: string,
  partition: string,
): Promise<boolean | undefined> {
  const [row] = await session.query(
    'SELECT inhdetachpending AS pending FROM pg_inherits WHERE inhparent = to_regclass($1) AND inhrelid = to_regclass($2)',
    [table, partition],
  );
  return row?.pending as boolean | undefined;
}

async function observeDetach(
  session: Session,
  written: { table: string; partition: string },
): Promise<Observation> {
  const [table, partition] = [
    await qualifiedAt(session, [...tokens(written.table, syntax)], 0),
    await qualifiedAt(session, [...tokens(written.partition, syntax)], 0),
  ];
  const isPartition = table && partition && (await isDetachPending(session, table, partition)) !== undefined;
  return isPartition ? { kind: 'detach', table, partition } : { kind: 'repeatable' };
}

async function observation(session: Session, sql: string): Promise<Observation> {
  const words = opening(sql, syntax);
  if (/^CREATE( UNIQUE)? INDEX /.test(words)) return observeIndexBuild(session, [...tokens(sql, syntax)]);
  if (words.startsWith('DROP INDEX ')) {
    const index = await qualifiedAt(session, [...tokens(sql, syntax)], words.includes(' IF EXISTS ') ? 5 : 3);
    return { kind: 'drop-index', index: index ?? '', existed: index !== undefined };
  }
  const detached = concurrentDetach(sql);
  if (detached) return observeDetach(session, detached);
  if (words.startsWith('REINDEX ')) {
    return { kind: 'reindex', before: (await reindexLeftovers(session)).map(({ qualified }) => qualified) };
  }
  if (/^(VACUUM|CLUSTER|ALTER SYSTEM)\b/.test(words)) return { kind: 'repeatable' };
  return { kind: /^(DO|CALL) /.test(words) ? 'routine' : 'opaque' };
}

export const observe = async (session: Session, sql: string): Promise<string> =>
  JSON.stringify(await observation(session, sql));

export async function outcome(session: Session, stored: string, failure?: SqlFailure): Promise<Outcome> {
  const seen = JSON.parse(stored) as Observation;
  switch (seen.kind) {
    case 'create-index': {
      const isOurs = ({ name }: Index): boolean =>
        !seen.before.includes(name) && name === (seen.name ?? name);
      const made = (await indexesOn(session, seen.table)).filter(isOurs);
      if (made.length > 1) return 'unknown';
      if (made[0]?.valid) return 'ran';
      await drop(session, made);
      return 'not-run';
    }
    case 'drop-index': {
      const gone =
        seen.existed && (await indexes(session, 'c.oid = to_regclass($1)', [seen.index])).length === 0;
      return gone ? 'ran' : 'not-run';
    }
    case 'reindex':
      await drop(
        session,
        (await reindexLeftovers(session)).filter(({ qualified }) => !seen.before.includes(qualified)),
      );
      return 'not-run';
    case 'detach': {
      const isPending = await isDetachPending(session, seen.table, seen.partition);
      // Its first half can't be undone, and until the second the statement refuses to run again.
      if (isPending)
        await session.run([`ALTER TABLE ${seen.table} DETACH PARTITION ${seen.partition} FINALIZE`]);
      return isPending === false ? 'not-run' : 'ran';
    }
    case 'repeatable':
      return 'not-run';
    case 'routine':
      // It commits as it goes, so even a failure may have left work behind.
      return failure?.kind === 'rejected' ? 'not-run' : 'unknown';
    default:
      return failure ? 'not-run' : 'unknown';
  }
}
