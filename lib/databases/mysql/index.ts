import { codeOf, messageOf } from '../../support/errors.js';
import type { Database } from '../database.js';
import { refusedClearText } from './clear-password.js';
import { errorNumber, openMysql } from './connection.js';
import { profile } from './profile.js';
import { needsServerKey } from './server-key.js';

export const database: Database = {
  ...profile,
  transactionalDdl: false,
  splittingModes: ['NO_BACKSLASH_ESCAPES', 'ANSI_QUOTES'],
  open: openMysql,

  classify(error) {
    const [number, code] = [errorNumber(error), codeOf(error) ?? ''];
    if (needsServerKey(error)) return 'login';
    if (
      number === 3159 ||
      refusedClearText(error) ||
      /SSL|SELF_SIGNED|TLS/.test(code) ||
      /certificate/i.test(messageOf(error))
    )
      return 'tls';
    // The last three are for a password that has expired, and for a locked account on MySQL and on MariaDB.
    if ([1044, 1045, 1130, 1698, 1862, 3118, 4151].includes(number)) return 'login';
    if (number === 1049) return 'no-database';
    if ([1040, 1053, 1203, 1226].includes(number)) return 'starting';
    return /CONNECTION_(LOST|TIMEOUT)|SOCKET/.test(code) ? 'unreachable' : 'other';
  },

  loadDialect: async (options) => new (await import('./dialect.js')).MysqlDialect(options),
  listTables: async (reader) => (await import('./list-tables.js')).listTables(reader),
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
