import { codeOf, messageOf } from '../../support/errors.js';
import type { Database } from '../database.js';
import { openPostgres } from './connection.js';
import { profile } from './profile.js';

export const database: Database = {
  ...profile,
  transactionalDdl: true,
  open: openPostgres,

  classify(error) {
    const [code, message] = [codeOf(error) ?? '', messageOf(error)];
    if (/\b(SSL|TLS|CRL|sslmode)\b|certificate|no encryption/.test(message)) return 'tls';
    // PgBouncer gives every failure the same code, so its messages tell them apart.
    if (code.startsWith('28') || /authentication failed|password must be|no such user/.test(message))
      return 'login';
    if (code === '3D000' || /no such database|database ".*" does not exist/.test(message))
      return 'no-database';
    if (/^(57P0[1-3]|53300)$/.test(code) || /no more connections|server login|cannot connect/.test(message))
      return 'starting';
    return /Connection terminated|timeout expired/.test(message) ? 'unreachable' : 'other';
  },

  loadDialect: async (options) => new (await import('./dialect.js')).PostgresDialect(options),
  listTables: async (reader, settings) => (await import('./list-tables.js')).listTables(reader, settings),
  loadHazards: async () => (await import('./hazards.js')).hazards,
  loadPrimaryKeys: () => import('./primary-keys.js'),
  inspection: {
    loadCatalog: () => import('./catalog.js'),
    loadScratchMaker: () => import('./scratch.js'),
    openAdmin: async (settings, connect) => (await import('./admin.js')).openAdmin(settings, connect),
    openTestServer: async (settings, connect) =>
      (await import('./test-server.js')).openTestServer(settings, connect),
  },
};
