import { hostname } from 'node:os';
import type { ClientConfig } from 'pg';
import type { ConnectionSettings, TlsSettings } from '../settings/connection-settings.js';
import { quoteName, quoteString } from '../sql/values.js';

/** The entry's session settings, the search path among them. */
export function sessionVariables({
  searchPath,
  variables,
}: ConnectionSettings): [name: string, value: string][] {
  const all: ConnectionSettings['variables'] = {
    ...variables,
    ...(searchPath && { search_path: searchPath.map(quoteName).join(',') }),
  };
  return Object.entries(all).map(([name, value]) => [name, String(value)]);
}

export const isRoleSetting = (name: string): boolean => /^(role|session_authorization)$/i.test(name);

/** Takes the entry's role for one transaction, which leaves nothing behind on a pooler's server. */
export function asEntryRole(settings: ConnectionSettings): string {
  const literal = (text: string): string => `E${quoteString(text.replaceAll('\\', '\\\\'))}`;
  return sessionVariables(settings)
    .filter(([name]) => isRoleSetting(name))
    .map(([name, value]) => `SELECT set_config('${name}', ${literal(value)}, true); `)
    .join('');
}

/** How the runner shows among the server's connections. */
export const runnerName = (): string => `bcdb pid ${process.pid} on ${hostname()}`;

function tlsOptions({ mode, ca, cert, key }: TlsSettings): ClientConfig['ssl'] {
  // As in libpq, a root certificate makes every mode check the chain.
  const rejectUnauthorized = mode === 'verify-ca' || mode === 'verify-full' || ca !== undefined;
  return {
    ca,
    cert,
    key,
    rejectUnauthorized,
    ...(mode !== 'verify-full' && { checkServerIdentity: () => undefined }),
  };
}

/** Whether to use TLS: the first choice, then the fallback if the mode has one. */
export function tlsChoices({ tls, socket }: ConnectionSettings): [boolean, boolean?] {
  const mode = tls?.mode ?? 'allow';
  if (socket !== undefined || mode === 'disable') return [false];
  if (mode === 'allow') return [false, true];
  return mode === 'prefer' ? [true, false] : [true];
}

/** Options for `pg`. Session settings are left out, because a pooler refuses them at start-up. */
export function pgConfig(settings: ConnectionSettings, useTls: boolean): ClientConfig {
  return {
    host: settings.socket ?? settings.host,
    port: settings.port,
    database: settings.database,
    user: settings.username,
    password: settings.password,
    connectionTimeoutMillis: settings.connectTimeoutMs,
    ssl: useTls && tlsOptions(settings.tls ?? { mode: 'allow' }),
  };
}
