import { codeOf, type ConnectionFailure, messageOf } from '../../support/errors.js';
import type { Database } from '../database.js';
import { openConnection } from './connection.js';
import { profile } from './profile.js';

/** The driver drops the numbers of login errors, so only their text tells them apart. */
function classify(error: unknown): ConnectionFailure {
  const message = messageOf(error);
  if (
    /script upgrade mode|not currently available|being recovered|service is (currently )?busy/i.test(message)
  )
    return 'starting';
  if (/Cannot open database/i.test(message)) return 'no-database';
  if (codeOf(error) === 'ELOGIN') return 'login';
  if (/certificate|\bSSL\b|\bTLS\b|requires encryption/i.test(message)) return 'tls';
  return /^E(SOCKET|TIMEOUT|INSTLOOKUP)$/.test(codeOf(error) ?? '') ? 'unreachable' : 'other';
}

export const database: Database = {
  ...profile,
  transactionalDdl: true,
  open: openConnection,
  classify,
  loadDialect: async (options) => new (await import('./dialect.js')).SqlServerDialect(options),
  listTables: async (reader) => (await import('./list-tables.js')).listTables(reader),
  loadHazards: async () => (await import('./hazards.js')).hazards,
};
