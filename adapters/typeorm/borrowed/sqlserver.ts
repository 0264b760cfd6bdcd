import type { Parameter } from '../../../lib/migrations/scripts/script-api.js';
import type { PortableQuery, TypeOrmDriver } from './typeorm-driver.js';

/** TypeORM writes `@0`, `@1` and so on, and may wrap a value with its type. */
function portableQuery(sql: string, params: Parameter[]): PortableQuery {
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

export const sqlserver: TypeOrmDriver = { types: ['mssql'], defaultSchema: 'dbo', portableQuery };
