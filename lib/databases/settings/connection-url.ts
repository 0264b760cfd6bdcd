import type { ConnectionSettings, TlsMode } from './connection-settings.js';

type Query = Record<string, string | number | boolean | undefined>;

const mysqlModes: Record<TlsMode, string> = {
  disable: 'DISABLED',
  allow: 'PREFERRED',
  prefer: 'PREFERRED',
  require: 'REQUIRED',
  'verify-ca': 'VERIFY_CA',
  'verify-full': 'VERIFY_IDENTITY',
};

/** Also escapes `!'()*`, which some URL parsers and every shell treat specially. */
function escape(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

function postgresOptions({ searchPath, variables }: ConnectionSettings): string | undefined {
  const quote = (name: string): string =>
    /^[a-z_][a-z\d_]*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
  const all: ConnectionSettings['variables'] = {
    ...variables,
    ...(searchPath && { search_path: searchPath.map(quote).join(',') }),
  };
  const options = Object.entries(all).map(
    ([name, value]) => `-c ${name}=${String(value).replace(/[\\\s]/g, '\\$&')}`,
  );
  return options.length > 0 ? options.join(' ') : undefined;
}

function queryOf(settings: ConnectionSettings): Query {
  const { adapter, tls, socket, connectTimeoutMs } = settings;
  const client = { sslcert: tls?.certFile, sslkey: tls?.keyFile };
  if (adapter === 'postgresql') {
    return {
      host: socket,
      sslmode: tls?.mode,
      sslrootcert: tls?.caFile,
      ...client,
      connect_timeout: connectTimeoutMs && Math.ceil(connectTimeoutMs / 1000),
      options: postgresOptions(settings),
    };
  }
  if (adapter === 'mysql') {
    return {
      socket,
      charset: settings.charset,
      ssl_mode: tls && mysqlModes[tls.mode],
      sslca: tls?.caFile,
      ...client,
    };
  }
  if (adapter !== 'sqlserver' || !tls) return {};
  return { encrypt: tls.mode !== 'disable', trustServerCertificate: !tls.mode.startsWith('verify') };
}

function locationOf({ adapter, host, port, socket, database = '' }: ConnectionSettings): string {
  const easyConnect = adapter === 'oracle' && /^(?:\/\/)?([\w.-]+(?::\d+)?)\/([\w.$#-]+)$/.exec(database);
  if (easyConnect) return `${easyConnect[1] ?? ''}/${escape(easyConnect[2] ?? '')}`;
  // An Oracle alias or descriptor has no host of its own.
  const name = host ?? (adapter === 'oracle' && socket === undefined ? '' : 'localhost');
  return `${name.includes(':') ? `[${name}]` : escape(name)}${port === undefined ? '' : `:${port}`}/${escape(database)}`;
}

/**
 * The settings as a URL, with the password in it. Its query holds only what that database's own clients accept.
 * `query` adds parameters; one set to `undefined` is removed.
 */
export function connectionUrl(settings: ConnectionSettings, query: Query = {}): string {
  const { adapter, username = '', password, database = '' } = settings;
  const parameters = Object.entries({ ...queryOf(settings), ...query })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${escape(name)}=${escape(String(value))}`);
  const search = parameters.length > 0 ? `?${parameters.join('&')}` : '';
  if (adapter === 'sqlite') return `file:${database.replace(/[%?#]/g, escape)}${search}`;
  const login = escape(username) + (password === undefined ? '' : `:${escape(password)}`);
  return `${adapter}://${login && `${login}@`}${locationOf(settings)}${search}`;
}
