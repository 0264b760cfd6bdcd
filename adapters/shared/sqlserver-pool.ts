import type { ConnectionSettings } from '../../lib/databases/settings/connection-settings.js';
import { type SqlServerConfig, sqlServerConfig } from '../../lib/databases/sqlserver/driver-config.js';
import type { Host } from './connect-orm.js';

export function sqlServerPoolOptions(settings: ConnectionSettings, host: Host): SqlServerConfig {
  if (Object.keys(settings.variables).length > 0) {
    host.logger.warn('The pool of mssql takes no session settings, so "variables" apply to migrations only.');
  }
  return sqlServerConfig(settings);
}
