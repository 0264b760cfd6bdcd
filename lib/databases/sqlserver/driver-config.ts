import type { ConnectionSettings } from '../settings/connection-settings.js';

/** The part of `mssql`'s configuration that an entry decides. */
export interface SqlServerConfig {
  server: string;
  port?: number;
  database?: string;
  user?: string;
  password?: string;
  connectionTimeout?: number;
  pool: { max?: number; acquireTimeoutMillis?: number };
  options: {
    instanceName?: string;
    encrypt: boolean;
    trustServerCertificate: boolean;
    cryptoCredentialsDetails?: { ca?: string; cert?: string; key?: string };
  };
}

/** An entry that says nothing of TLS gets the driver's default: encrypted, with the certificate checked. */
export function sqlServerConfig(settings: ConnectionSettings): SqlServerConfig {
  const { host = 'localhost', port, tls, poolSize, checkoutTimeoutMs } = settings;
  const [server = host, instanceName] = host.split('\\');
  const mode = tls?.mode ?? 'verify-full';
  return {
    server,
    port,
    database: settings.database,
    user: settings.username,
    password: settings.password,
    connectionTimeout: settings.connectTimeoutMs,
    // The pool takes an undefined value as a value.
    pool: {
      ...(poolSize !== undefined && { max: poolSize }),
      ...(checkoutTimeoutMs !== undefined && { acquireTimeoutMillis: checkoutTimeoutMs }),
    },
    options: {
      // As in Microsoft's clients, a port makes looking the instance up needless.
      ...(instanceName !== undefined && port === undefined && { instanceName }),
      encrypt: mode !== 'disable' && mode !== 'allow',
      trustServerCertificate: !mode.startsWith('verify'),
      ...((tls?.ca ?? tls?.cert) !== undefined && {
        cryptoCredentialsDetails: { ca: tls?.ca, cert: tls?.cert, key: tls?.key },
      }),
    },
  };
}
