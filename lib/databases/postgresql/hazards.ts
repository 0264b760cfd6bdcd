import type { Hazards } from '../hazards.js';

export const hazards: Hazards = {
  caseSensitiveNames: true,
  defaultSchema: 'public',
  writableViews: true,
  copiesToWidenText: true,
  widensInPlace(from, to) {
    if (from.family === 'text' && to.family === 'text')
      return from.storage !== 'padded' && to.storage !== 'padded';
    if (from.family === 'moment' && to.family === 'moment')
      return from.hasDate === to.hasDate && from.hasTime === to.hasTime && from.zoned === to.zoned;
    if (from.family !== 'exact' || to.family !== 'exact' || from.range || to.range) return false;
    return to.scale === from.scale || to.scale === Infinity;
  },
  // An explicit cast to a bounded string would cut values short.
  cast: (expression, type) => (/CHAR/i.test(type) ? expression : `CAST(${expression} AS ${type})`),
  narrowing:
    'Values that no longer fit fail the script or are rounded, and PostgreSQL blocks reads and writes while it goes through every row.',
  rewriting: 'PostgreSQL rewrites the table and its indexes, and blocks reads and writes until it is done.',
  requiredColumn: 'PostgreSQL refuses it if the table has a row.',
  settingNotNull: 'PostgreSQL blocks reads and writes while it checks every row.',
  checkProvesNotNull: true,
  cascades: true,
  exclusiveLock:
    'PostgreSQL holds up queries on the table from the moment that it asks for its lock until the commit.',
  volatileDefault: {
    why: 'PostgreSQL rewrites the table to give each row its own value, and blocks reads and writes until it is done.',
    // A function is volatile unless it is declared otherwise. Types, and words of SQL, are followed by brackets too.
    steady:
      /^(now|current_\w+|localtime(stamp)?|(transaction|statement)_timestamp|timezone|date_(trunc|part)|extract|make_\w+|to_\w+|jsonb?_\w+|array(_\w+)?|string_to_array|\w+range|lower|upper|md5|concat(_ws)?|[lrb]?trim|[lr]pad|left|right|substr(ing)?|replace|repeat|length|encode|decode|abs|round|floor|ceil|power|greatest|least|coalesce|nullif|cast|row|point|varying|(var)?char|numeric|decimal|time(stamp)?(tz)?|interval|zone|and|or|not|in|when|then|else|from)$/i,
  },
  index: {
    why: 'PostgreSQL blocks writes to the table until the index is built.',
    online: (sql) => sql.replace(/\bINDEX\b/i, '$& CONCURRENTLY'),
    primaryKeyFrom: (table, index) => `ALTER TABLE ${table} ADD PRIMARY KEY USING INDEX ${index}`,
  },
  validation: {
    foreignKey: 'PostgreSQL blocks writes to both tables while it checks every row.',
    check: 'PostgreSQL blocks reads and writes while it checks every row.',
    unchecked: 'NOT VALID',
  },
  backfill:
    "PostgreSQL keeps a schema change's lock until the commit, so the table is blocked for as long as the rows take.",
};
