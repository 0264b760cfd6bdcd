import { type ConnectionFailure, messageOf } from '../../support/errors.js';
import type { Database } from '../database.js';
import { openConnection } from './connection.js';
import { profile } from './profile.js';

// The listener answers before the database has registered its service, so an unknown service may yet appear.
const connectFailures: [ConnectionFailure, RegExp][] = [
  ['login', /ORA-(01017|01005|01045|28000|28001)|NJS-(101|116)/],
  ['starting', /ORA-(01033|01034|01089|01109|125(05|14|16|19|20|21|26|27|28))|NJS-51[89]/],
  ['tls', /NJS-50[5-8]|ORA-(28759|28860|29024)/],
  ['no-database', /NJS-(516|517|520)|ORA-12154/],
  ['unreachable', /NJS-(50[0134]|51[01]|521|530)|ORA-(12170|1254[135])/],
];

export const database: Database = {
  ...profile,
  transactionalDdl: false,
  open: openConnection,
  classify: (error) => connectFailures.find(([, codes]) => codes.test(messageOf(error)))?.[0] ?? 'other',
  loadDialect: async (options) => new (await import('./dialect.js')).OracleDialect(options),
  listTables: async (reader) => (await import('./list-tables.js')).listTables(reader),
  loadHazards: async () => (await import('./hazards.js')).hazards,
};
