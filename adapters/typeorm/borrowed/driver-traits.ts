import { types } from 'node:util';
import type { DatabaseName } from '../../../lib/databases/settings/connection-settings.js';
import type { Parameter } from '../../../lib/migrations/scripts/script-api.js';
import { loadOptional } from '../../../lib/support/optional-package.js';

function arrayElement(value: unknown): string {
  if (value === null || value === undefined) return 'NULL';
  if (Array.isArray(value)) return `{${value.map(arrayElement).join(',')}}`;
  let text: string;
  if (types.isDate(value)) text = value.toISOString();
  else if (types.isUint8Array(value)) text = `\\x${Buffer.from(value).toString('hex')}`;
  else text = typeof value === 'object' ? JSON.stringify(value) : (value as string | number).toString();
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** A statement and its parameters as TypeORM's driver would read them, in the form that `this.query` takes. */
export async function portableQuery(
  database: DatabaseName,
  sql: string,
  given: unknown[],
): Promise<[sql: string, params: Parameter[]]> {
  if (given.length === 0) return [sql, []];
  if (database === 'mysql') {
    // TypeORM has the driver fill in the text, which allows `IN (?)`, `??` and `SET ?`.
    const mysql = await loadOptional('mysql2', 'TypeORM on MySQL', () => import('mysql2'));
    return [mysql.default.format(sql, given as never[]), []];
  }
  const params = given.map((value) => value ?? null) as Parameter[];
  // `pg` sends a list as an array, where a script's own query would send JSON.
  if (database === 'postgresql')
    return [sql, params.map((value) => (Array.isArray(value) ? arrayElement(value) : value))];
  if (database !== 'sqlserver') return [sql, params];

  const used: Parameter[] = [];
  const marked = sql.replace(/'[^']*'|"[^"]*"|@(\d+)\b/g, (text, index?: string) => {
    if (index === undefined) return text;
    const value = params[Number(index)] ?? null;
    const typed = Object(value) as { '@instanceof'?: symbol; value?: Parameter };
    used.push(typed['@instanceof'] === Symbol.for('MssqlParameter') ? (typed.value ?? null) : value);
    return '?';
  });
  return [marked, used];
}
