// These statements end up in scripts' checksums, so a rule must not change once it is released.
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
export function extensionsFor(sql: string): string[] {
  if (!/^\s*(CREATE|ALTER)\s+TABLE\b/i.test(sql)) return [];
  const code = sql.replace(/"[^"]*"|'[^']*'/g, (text) => (text.startsWith('"') ? '""' : "''"));
  return Object.entries(usedBy)
    .filter(([, use]) => use.test(code))
    .map(([name]) => `CREATE EXTENSION IF NOT EXISTS "${name}"`);
}
