export type DatabaseName = 'postgresql' | 'mysql' | 'sqlite' | 'oracle' | 'sqlserver';

/** libpq's names. MySQL's DISABLED, PREFERRED, REQUIRED, VERIFY_CA and VERIFY_IDENTITY map onto them. */
export type TlsMode = 'disable' | 'allow' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

export interface TlsSettings {
  mode: TlsMode;
  /** PEM contents, not paths. `key` is not enumerable. */
  ca?: string;
  cert?: string;
  key?: string;
  /** Where each was read from, for URLs. Absent when the entry held the PEM itself. */
  caFile?: string;
  certFile?: string;
  keyFile?: string;
}

/** An entry interpreted once. The runner and both ORM adapters read this, never the entry's keys. */
export interface ConnectionSettings {
  adapter: DatabaseName;
  /** Set when the entry says `mariadb`: that driver is then tried before `mysql2`. */
  mariadb?: boolean;
  /** The database's name; SQLite's absolute path or `:memory:`; Oracle's connect string or service. */
  database?: string;
  host?: string;
  port?: number;
  /** MySQL's socket file, or PostgreSQL's socket folder. */
  socket?: string;
  username?: string;
  /** Not enumerable, so that printing the settings hides it. Copy settings with `withSettings`. */
  password?: string;
  poolSize?: number;
  connectTimeoutMs?: number;
  checkoutTimeoutMs?: number;
  /** How long SQLite waits for a lock. */
  busyTimeoutMs?: number;
  /** From `maximum_reconnects` and `interval`. */
  connectAttempts?: number;
  connectIntervalMs?: number;
  /** Unquoted schema names, as PostgreSQL would resolve them; may hold `$user`. */
  searchPath?: string[];
  /** The first item of the search path other than `$user`. */
  schema?: string;
  /** Absent when the entry says nothing about TLS. */
  tls?: TlsSettings;
  /** MySQL's character set. */
  charset?: string;
  /** Session settings. */
  variables: Record<string, string | number | boolean>;
}

/** A changed copy whose password stays hidden from `console.log` and `JSON.stringify`. */
export function withSettings(
  settings: ConnectionSettings,
  changes: Partial<ConnectionSettings>,
): ConnectionSettings {
  const value = 'password' in changes ? changes.password : settings.password;
  return Object.defineProperty({ ...settings, ...changes }, 'password', { value, enumerable: false });
}
