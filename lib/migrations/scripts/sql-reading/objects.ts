import type { Cursor } from './cursor.js';
import type { Change, TableName } from './table-changes.js';

const createModifiers =
  'OR|REPLACE|ALTER|GLOBAL|LOCAL|TEMP|TEMPORARY|UNLOGGED|VIRTUAL|UNIQUE|BITMAP|CLUSTERED|NONCLUSTERED|COLUMNSTORE|FULLTEXT|SPATIAL|FORCE|RECURSIVE|CONSTRAINT';

/** Takes the words between CREATE and the kind of thing that it creates. */
export function skipModifiers(sql: Cursor): void {
  while (sql.take(createModifiers));
}

function takeNoun(sql: Cursor): string {
  const hasTwoWords = sql.sees('MATERIALIZED|FOREIGN|EVENT|OPERATOR', 'VIEW|TABLE|TRIGGER|CLASS|FAMILY');
  return (hasTwoWords ? [sql.name(), sql.name()] : [sql.name()]).join(' ').toLowerCase();
}

interface Subject {
  noun: string;
  table: TableName;
  arity?: number;
}

function takeSubject(noun: string, sql: Cursor): Subject {
  // These two are known by symbols and types.
  if (noun === 'cast' || noun === 'operator') return { noun, table: { name: sql.source() } };
  return { noun, table: sql.table(), arity: sql.group()?.items().length };
}

/** Reads what follows CREATE and its modifiers, for anything but a table or an index. */
export function createObject(sql: Cursor): Change[] {
  // MySQL's ALGORITHM and DEFINER.
  if (sql.peek(1) === '=') sql.until(() => sql.sees('VIEW|FUNCTION|PROCEDURE|TRIGGER|EVENT'));
  const noun = takeNoun(sql);
  sql.take('IF', 'NOT', 'EXISTS');
  const subject = takeSubject(noun, sql);
  return [
    { kind: 'createObject', ...subject, on: noun === 'trigger' ? sql.after('ON')?.table() : undefined },
  ];
}

/** Reads what follows DROP, for anything but a table, a schema or a database. */
export function dropObjects(sql: Cursor, source: string): Change[] {
  const noun = takeNoun(sql);
  const concurrently = sql.take('CONCURRENTLY');
  const ifExists = sql.take('IF', 'EXISTS') ? 'IF EXISTS ' : '';
  return sql.items().flatMap((item): Change[] => {
    const written = item
      .copy()
      .until((rest) => rest.sees('RESTRICT'))
      .source();
    const subject = takeSubject(noun, item);
    const dropped: Change = { kind: 'dropObject', ...subject, sql: source };
    if (noun !== 'index') return [dropped];
    return [
      { kind: 'dropIndex', table: subject.table, concurrently, source: `DROP INDEX ${ifExists}${written}` },
      dropped,
    ];
  });
}

/** Reads what follows ALTER, for anything but a table. */
export function alterObject(sql: Cursor, source: string): Change[] {
  const noun = takeNoun(sql);
  sql.take('IF', 'EXISTS');
  const subject = { ...takeSubject(noun, sql), sql: source };
  if (sql.take('SET', 'SCHEMA')) return [{ kind: 'renameObject', ...subject }];
  if (sql.take('RENAME', 'TO')) return [{ kind: 'renameObject', ...subject, to: sql.name() }];
  if (sql.take('RENAME') && !sql.sees('CONSTRAINT')) {
    const kind = sql.sees('VALUE|ATTRIBUTE|COLUMN') ? takeNoun(sql) : 'column';
    const part = `the ${kind} "${sql.name()}"`;
    return sql.take('TO') ? [{ kind: 'renameObject', ...subject, part, to: sql.name() }] : [];
  }
  if (noun === 'domain' && sql.sees('DROP', 'DEFAULT'))
    return [{ kind: 'dropObject', ...subject, part: 'the default' }];
  const checksRows = sql.sees('SET', 'NOT', 'NULL') || (sql.sees('ADD') && !sql.after('NOT', 'VALID'));
  if (noun === 'domain' && checksRows)
    return [{ kind: 'block', table: subject.table, doing: 'Checks every column of the domain', sql: source }];
  return sql.items().flatMap((item): Change[] => {
    if (!item.take('DROP', 'ATTRIBUTE')) return [];
    item.take('IF', 'EXISTS');
    return [{ kind: 'dropObject', ...subject, part: `the attribute "${item.name()}"` }];
  });
}

/** Reads what follows REINDEX, CLUSTER, VACUUM or REFRESH. */
export function maintenance(verb: string, sql: Cursor, source: string): Change[] {
  const options = sql.group();
  const has = (word: string): boolean => Boolean(options?.after(word) ?? sql.after(word));
  if (has('CONCURRENTLY') || (verb === 'VACUUM' && !has('FULL'))) return [];
  while (sql.take('FULL|VERBOSE|FREEZE|ANALYZE|MATERIALIZED|VIEW|INDEX|TABLE|SCHEMA|DATABASE|SYSTEM'));
  const table = sql.left > 0 ? sql.table() : { name: 'every table' };
  const doing = { REINDEX: 'Rebuilds the indexes of', REFRESH: 'Refreshes' }[verb] ?? 'Rewrites';
  const online = source.replace(
    /^(REINDEX\b.*?\b(INDEX|TABLE|SCHEMA|DATABASE)|REFRESH\b.*?\bVIEW)\b/is,
    '$& CONCURRENTLY',
  );
  return [{ kind: 'block', table, doing, sql: source, online: online === source ? undefined : online }];
}
