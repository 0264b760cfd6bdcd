import type { Database } from '../database.js';
import { openSqlite } from './connection.js';
import { profile } from './profile.js';

export const database: Database = {
  ...profile,
  transactionalDdl: true,
  blocksProcess: true,
  open: openSqlite,
  classify: () => 'other',
  loadDialect: async (options) => new (await import('./dialect.js')).SqliteDialect(options),
  listTables: async (reader) => (await import('./list-tables.js')).listTables(reader),
  loadHazards: async () => (await import('./hazards.js')).hazards,
  loadPrimaryKeys: () => import('./primary-keys.js'),
  inspection: {
    loadCatalog: () => import('./catalog.js'),
    loadScratchMaker: () => import('./scratch.js'),
    openAdmin: async (_, connect) => (await import('./admin.js')).openAdmin(connect),
    openTestServer: async (settings) => (await import('./test-server.js')).openTestServer(settings),
  },
};
