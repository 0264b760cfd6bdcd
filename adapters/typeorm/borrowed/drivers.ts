import type { DatabaseName } from '../../../lib/databases/settings/connection-settings.js';
import type { Parameter } from '../../../lib/migrations/scripts/script-api.js';
import { mysql } from './mysql.js';
import { postgresql } from './postgresql.js';
import { sqlite } from './sqlite.js';
import { sqlserver } from './sqlserver.js';
import type { PortableQuery, TypeOrmDriver } from './typeorm-driver.js';

export const typeOrmDrivers: Record<DatabaseName, TypeOrmDriver> = {
  postgresql,
  mysql,
  sqlite,
  sqlserver,
  oracle: { types: ['oracle'], unadoptable: true },
};

/** A statement and its parameters as TypeORM's driver would read them, in the form that `this.query` takes. */
export async function portableQuery(
  driver: TypeOrmDriver,
  sql: string,
  given: unknown[],
): Promise<PortableQuery> {
  const params = given.map((value) => value ?? null) as Parameter[];
  return params.length > 0 && driver.portableQuery ? driver.portableQuery(sql, params) : [sql, params];
}
