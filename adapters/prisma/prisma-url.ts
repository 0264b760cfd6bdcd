import { type Selector, selectorKeys } from '../../lib/credentials/selector.js';
import type { ConnectionSettings } from '../../lib/databases/settings/connection-settings.js';
import { connectionUrl } from '../../lib/databases/settings/connection-url.js';
import { sqlServerConfig } from '../../lib/databases/sqlserver/driver-config.js';
import { refuseProblems } from '../../lib/nest/async-options.js';
import { unknownOptions } from '../../lib/support/suggest.js';
import { standaloneLogin } from '../shared/options.js';
import { driverFor } from './drivers.js';

const seconds = (ms: number | undefined): number | undefined => ms && Math.ceil(ms / 1000);

/** Prisma reads a mode it doesn't know as `prefer`, `sslcert` as the CA, and a client's key only as PKCS#12. */
function serverUrl(settings: ConnectionSettings): string {
  const { adapter, tls } = settings;
  const required = tls !== undefined && /^(require|verify)/.test(tls.mode);
  const acceptance = tls?.mode.startsWith('verify') ? 'strict' : 'accept_invalid_certs';
  const sslmode = required ? 'require' : tls?.mode.replace('allow', 'prefer');
  return connectionUrl(settings, {
    ...{
      sslrootcert: undefined,
      sslca: undefined,
      sslkey: undefined,
      ssl_mode: undefined,
      charset: undefined,
    },
    ...(adapter === 'postgresql' && { schema: settings.schema, sslmode }),
    sslaccept: required ? acceptance : undefined,
    sslcert: required ? tls.caFile : undefined,
    connection_limit: settings.poolSize,
    connect_timeout: seconds(settings.connectTimeoutMs),
    pool_timeout: seconds(settings.checkoutTimeoutMs),
  });
}

/** Braces make text literal. They can't hold a closing brace, which therefore stands between them. */
const braced = (text: string): string => (/^[\w.-]+$/.test(text) ? text : text.replace(/[^}]+/g, '{$&}'));

function sqlServerUrl(settings: ConnectionSettings): string {
  const { server, port, database, user, password, options } = sqlServerConfig(settings);
  const { instanceName, encrypt, trustServerCertificate } = options;
  const properties = Object.entries({
    ...{ database, user, password, schema: settings.schema, encrypt, trustServerCertificate },
    trustServerCertificateCA: trustServerCertificate ? undefined : settings.tls?.caFile,
    connectionLimit: settings.poolSize,
    // connectTimeout is left out: Prisma's CLI reads it as seconds, and its adapter as milliseconds.
    poolTimeout: seconds(settings.checkoutTimeoutMs),
  }).flatMap(([key, value]) => (value === undefined ? [] : `;${key}=${braced(String(value))}`));
  const address = `${server}${instanceName ? `\\${instanceName}` : ''}${port ? `:${port}` : ''}`;
  return `sqlserver://${address}${properties.join('')}`;
}

/**
 * An entry as the URL that Prisma's CLI reads, with the password in it.
 * @example
 * // prisma.config.ts
 * export default defineConfig({ datasource: { url: prismaUrl({ group: 'prod', entry: 'cfg_animal' }) } });
 */
export function prismaUrl(selector: Selector = {}): string {
  refuseProblems(unknownOptions(selector, selectorKeys));
  const { settings } = standaloneLogin(selector, 'prisma');
  const { provider } = driverFor(settings);
  // Prisma doesn't decode a file's path.
  if (provider === 'sqlite') return `file:${settings.database ?? ''}`;
  return provider === 'sqlserver' ? sqlServerUrl(settings) : serverUrl(settings);
}
