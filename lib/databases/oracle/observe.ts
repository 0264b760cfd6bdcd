import { createHash } from 'node:crypto';
import type { Outcome } from '../database.js';
import type { Queryable } from '../queryable.js';
import type { SqlFailure } from '../sql-failure.js';
import { keyword, opening, tokens, unquote } from '../sql/lexer.js';
import { oracleSyntax } from './syntax.js';
import { upperCase } from './text.js';

interface Subject {
  owner: string;
  name: string;
  /** As ALL_OBJECTS spells it. */
  type: string;
}

/**
 * - `repeatable`: running it again does no harm.
 * - `watched`: it changes what the dictionary says of its subject, or else nothing.
 * - `atomic`: it happens whole or not at all, but leaves no trace to tell which.
 * - `opaque`: a program, which may have committed any part of its work.
 */
type Observation =
  { kind: 'repeatable' | 'atomic' | 'opaque' } | { kind: 'watched'; subject: Subject; before: string };

// A statement is empty where the dictionary showed that there was nothing to do.
const repeatable = /^((CREATE OR REPLACE|COMMENT ON|GRANT|ANALYZE|ALTER SESSION|SET)\b|$)/;
const atomic = /^(CREATE|ALTER|DROP|TRUNCATE|RENAME|REVOKE|PURGE|FLASHBACK)\b/;
const beforeName =
  /^(?:RENAME|ALTER (TABLE)|(?:CREATE|DROP)(?: (?:GLOBAL TEMPORARY|UNIQUE|BITMAP|(?:NO )?FORCE|(?:NON)?EDITIONABLE))* (TABLE|INDEX|SEQUENCE|(?:MATERIALIZED )?VIEW|SYNONYM|TRIGGER|PROCEDURE|FUNCTION|(?:PACKAGE|TYPE)(?: BODY)?))(?: IF(?: NOT)? EXISTS)?(?= )/;

/** The object that DDL creates, drops, renames or alters. `type` is empty where the statement doesn't say. */
function subjectOf(sql: string, currentSchema: string): Subject | undefined {
  const [prefix, altered, type = altered ?? ''] = beforeName.exec(opening(sql, oracleSyntax, 12)) ?? [];
  if (prefix === undefined) return undefined;
  const rest = [...tokens(sql, oracleSyntax)].slice(prefix.split(' ').length);
  // Work on partitions moves rows, and shows in neither columns nor constraints.
  if (altered && rest.some((token) => /^(SUB)?PARTITIONS?$/.test(keyword(token)))) return undefined;
  const [first = '', dot, second = ''] = rest
    .slice(0, 3)
    .map((token) => (token.kind === 'quoted' ? unquote(token) : upperCase(token.text)));
  // The lexer ends a word at `#`, which Oracle allows in names; and a log is not the view that it is named after.
  if (dot === '#' || rest[3]?.text === '#' || (type === 'MATERIALIZED VIEW' && first === 'LOG'))
    return undefined;
  return dot === '.' ? { owner: first, name: second, type } : { owner: currentSchema, name: first, type };
}

async function fingerprint(database: Queryable, { owner, name, type }: Subject): Promise<string> {
  const read = (sql: string): Promise<Record<string, unknown>[]> => database.query(sql, [owner, name]);
  const objects = await read(
    'SELECT object_type FROM all_objects WHERE owner = :1 AND object_name = :2 AND subobject_name IS NULL ORDER BY 1',
  );
  const facts = [objects.filter((object) => type === '' || object.object_type === type)];
  if (type === 'TABLE') {
    facts.push(
      await read(
        `SELECT column_name, data_type, data_length, data_precision, data_scale, nullable, data_default
         FROM all_tab_columns WHERE owner = :1 AND table_name = :2 ORDER BY column_name`,
      ),
      await read(
        `SELECT constraint_name, constraint_type, status, validated
         FROM all_constraints WHERE owner = :1 AND table_name = :2 ORDER BY constraint_name`,
      ),
    );
  }
  return createHash('sha256').update(JSON.stringify(facts)).digest('hex');
}

export async function currentSchema(database: Queryable): Promise<string> {
  const [row] = await database.query("SELECT SYS_CONTEXT('USERENV', 'CURRENT_SCHEMA') AS name FROM dual");
  return row?.name as string;
}

export async function observe(database: Queryable, sql: string): Promise<string> {
  const words = opening(sql, oracleSyntax);
  let observation: Observation = { kind: repeatable.test(words) ? 'repeatable' : 'opaque' };
  if (observation.kind === 'opaque' && atomic.test(words)) {
    const subject = subjectOf(sql, await currentSchema(database));
    observation = subject
      ? { kind: 'watched', subject, before: await fingerprint(database, subject) }
      : { kind: 'atomic' };
  }
  return JSON.stringify(observation);
}

export async function outcome(database: Queryable, stored: string, failure?: SqlFailure): Promise<Outcome> {
  const observation = JSON.parse(stored) as Observation;
  if (observation.kind === 'repeatable' || failure?.kind === 'rejected') return 'not-run';
  if (observation.kind === 'opaque') return 'unknown';
  // A cancel can arrive just after the work is done; any other error means that DDL was undone.
  if (failure && failure.code !== 'ORA-01013') return 'not-run';
  if (observation.kind !== 'watched') return 'unknown';
  return (await fingerprint(database, observation.subject)) === observation.before ? 'not-run' : 'ran';
}
