import type { Database } from './database.js';
import { profile as mysql } from './mysql/profile.js';
import { profile as oracle } from './oracle/profile.js';
import { profile as postgresql } from './postgresql/profile.js';
import type { DatabaseProfile } from './profile.js';
import type { DatabaseName } from './settings/connection-settings.js';
import { profile as sqlite } from './sqlite/profile.js';
import { profile as sqlserver } from './sqlserver/profile.js';

interface Registration {
  profile: DatabaseProfile;
  load(): Promise<{ database: Database }>;
}

const registry: Record<DatabaseName, Registration> = {
  postgresql: { profile: postgresql, load: () => import('./postgresql/index.js') },
  mysql: { profile: mysql, load: () => import('./mysql/index.js') },
  sqlite: { profile: sqlite, load: () => import('./sqlite/index.js') },
  oracle: { profile: oracle, load: () => import('./oracle/index.js') },
  sqlserver: { profile: sqlserver, load: () => import('./sqlserver/index.js') },
};

export const databaseNames = Object.keys(registry) as DatabaseName[];

export const profileOf = (name: DatabaseName): DatabaseProfile => registry[name].profile;

export async function loadDatabase(name: DatabaseName): Promise<Database> {
  return (await registry[name].load()).database;
}
