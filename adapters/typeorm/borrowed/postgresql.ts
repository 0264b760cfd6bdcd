import { splitRules } from '../../../lib/databases/postgresql/syntax.js';
import { lastingExtension } from '../../../lib/databases/sql/lasting-extension.js';
import { arrayText } from '../../../lib/databases/values/forms.js';
import type { Answer, TypeOrmDriver, Write } from './typeorm-driver.js';

/** What shows that a table uses an extension. */
const usedBy: Record<string, RegExp> = {
  'uuid-ossp': /\buuid_generate_v4\(/i,
  citext: /"\s+(TYPE\s+)?citext\b/i,
  hstore: /"\s+(TYPE\s+)?hstore\b/i,
  cube: /"\s+(TYPE\s+)?cube\b/i,
  ltree: /"\s+(TYPE\s+)?ltree\b/i,
  vector: /"\s+(TYPE\s+)?(vector|halfvec)\b/i,
  postgis: /"\s+(TYPE\s+)?(geometry|geography)\b/i,
  btree_gist: /\bEXCLUDE\s+USING\s+gist\b.*\bWITH\s*(=|<>)/is,
};

/** TypeORM installs PostgreSQL's extensions as it connects, so its SQL takes them for granted. */
function extensionsFor(sql: string): string[] {
  if (!/^\s*(CREATE|ALTER)\s+TABLE\b/i.test(sql)) return [];
  const code = sql.replace(/"[^"]*"|'[^']*'/g, (text) => (text.startsWith('"') ? '""' : "''"));
  return Object.entries(usedBy)
    .filter(([, use]) => use.test(code))
    .map(([name]) => lastingExtension.sql(name));
}

async function countInPlace({ script, sql, params, hasReturning }: Write): Promise<Answer> {
  const counted = `WITH bcdb_changed AS (${sql} RETURNING 1) SELECT count(*) AS changed FROM bcdb_changed`;
  const rows = await script.query(hasReturning ? sql : counted, params);
  const [records, affected] = hasReturning ? [rows, rows.length] : [[], Number(rows[0]?.changed)];
  return { raw: [records, affected], records, affected };
}

export const postgresql: TypeOrmDriver = {
  types: ['postgres'],
  defaultSchema: 'public',
  splitRules,
  // `pg` sends a list as an array, where a script's own query would send JSON.
  portableQuery: (sql, params) => [
    sql,
    params.map((value) => (Array.isArray(value) ? arrayText(value) : value)),
  ],
  usesLocalTime: true,
  prerequisitesOf: extensionsFor,
  countedWrite: (write) => (write.verb === 'INSERT' ? undefined : countInPlace(write)),
};
