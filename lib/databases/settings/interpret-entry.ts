import { resolve } from 'node:path';
import { type Entry, isMap, originOf } from '../../credentials/entry.js';
import { splitUrl } from '../../credentials/split-url.js';
import { CredentialsError } from '../../support/errors.js';
import { type ConnectionSettings, type DatabaseName, withSettings } from './connection-settings.js';
import { EntryFields } from './entry-fields.js';
import { expandSslOption, interpretTls } from './interpret-tls.js';

type Settings = Partial<ConnectionSettings>;
type Variables = ConnectionSettings['variables'];

const spellings: Record<DatabaseName, string[]> = {
  postgresql: ['postgresql', 'postgres', 'postgis', 'pg'],
  mysql: ['mysql2', 'mysql', 'trilogy', 'mariadb'],
  sqlite: ['sqlite3', 'sqlite'],
  oracle: ['oracle_enhanced', 'oracle', 'oci8'],
  sqlserver: ['sqlserver', 'mssql'],
};
const adapters = Object.fromEntries(
  Object.entries(spellings).flatMap(([adapter, names]) =>
    names.map((name) => [name, adapter as DatabaseName]),
  ),
);

function readAddress(fields: EntryFields, adapter: DatabaseName | undefined): Settings {
  const database = fields.text('database');
  const host = fields.text('host')?.replace(/^\[(.*)\]$/, '$1');
  const port = fields.integer(['port'], 1, 65535);
  if (adapter === 'oracle' && /^\/\/|^\(|^[^/]+[:/]/.test(database ?? '')) return { database };
  if (adapter === 'oracle') return { database: database?.replace(/^\//, ''), host, port };
  if (adapter === 'sqlserver') return { database, host, port };
  // A host wins over a socket, except that the MySQL client takes localhost to mean the socket.
  const local = host === undefined || (adapter === 'mysql' && host === 'localhost');
  const socket = host?.startsWith('/') ? host : local ? fields.text('socket') : undefined;
  if (socket === undefined) return { database, host, port };
  const file = adapter === 'postgresql' ? /^(.*)\/\.s\.PGSQL\.(\d+)$/.exec(socket) : null;
  return file ? { database, socket: file[1], port: Number(file[2]) } : { database, socket, port };
}

function readVariables(fields: EntryFields, adapter: DatabaseName | undefined): Variables {
  const [, given = {}] = fields.find('variables');
  if (!isMap(given)) fields.problems.push('"variables" must be a map of session settings.');
  const pairs = Object.entries(isMap(given) ? given : {});
  if (adapter === 'postgresql') {
    const options = (fields.text('options') ?? '').matchAll(/(?:-c\s*|--)([\w.-]+)=((?:\\.|\S)*)/gs);
    for (const [, name = '', value = ''] of options) {
      pairs.unshift([name.replaceAll('-', '_'), value.replace(/\\(.)/gs, '$1')]);
    }
    pairs.unshift(['application_name', fields.text('application_name')]);
  }
  // Rails leaves a setting alone when it is blank or :default.
  const set = pairs.filter(([, value]) => value !== undefined && value !== null && value !== ':default');
  for (const [name, value] of set) {
    if (!/^[a-z_][\w.]*$/i.test(name)) fields.problems.push(`"variables" has an invalid name, "${name}".`);
    if (typeof value === 'object')
      fields.problems.push(`"variables.${name}" must be text, a number or a boolean.`);
  }
  return Object.fromEntries(set) as Variables;
}

function splitSearchPath(path: string): string[] {
  return [...path.matchAll(/"((?:[^"]|"")+)"|'((?:[^']|'')+)'|[^\s,]+/g)].map(
    ([bare, double, single]) =>
      double?.replaceAll('""', '"') ?? single?.replaceAll("''", "'") ?? bare.toLowerCase(),
  );
}

function readSchemas(fields: EntryFields, variables: Variables): Settings {
  const { search_path: variable, ...others } = variables;
  const [, list] = fields.find('schema_search_path');
  const path = Array.isArray(list) ? list.join(',') : fields.text('schema_search_path', 'schema_order');
  const listed = splitSearchPath(path ?? String(variable ?? ''));
  // Prisma's `schema` is one exact name.
  const named = fields.text('schema');
  const searchPath = named === undefined ? listed : [named, ...listed.filter((name) => name !== named)];
  if (searchPath.length === 0) return {};
  return { searchPath, schema: searchPath.find((name) => name !== '$user'), variables: others };
}

function readServer(fields: EntryFields, adapter: DatabaseName | undefined, root: string): Settings {
  const variables = readVariables(fields, adapter);
  const timeoutMs = fields.duration('timeout');
  const encoding = adapter === 'mysql' ? fields.text('encoding', 'charset') : undefined;
  return {
    ...readAddress(fields, adapter),
    mariadb: /^:?mariadb$/i.test(fields.text('adapter') ?? '') || undefined,
    username: fields.text('username', 'user'),
    password: fields.exactText('password'),
    // Rails' templates put SQLite's `timeout: 5000` in shared defaults. Nobody means that as seconds.
    connectTimeoutMs:
      timeoutMs !== undefined && timeoutMs > 0 && timeoutMs < 1_000_000 ? timeoutMs : undefined,
    tls: adapter && interpretTls(fields, adapter, root),
    charset: encoding?.replace(/^(unicode|utf-8)$/i, 'utf8mb4'),
    variables,
    ...(adapter === 'postgresql' && readSchemas(fields, variables)),
    ...(adapter === 'sqlserver' && { schema: fields.text('schema') }),
  };
}

function readSqlite(fields: EntryFields, root: string): Settings {
  const path = fields.text('database');
  if (path === undefined)
    fields.problems.push('"database" is missing. Give the SQLite file\'s path, or :memory:.');
  return {
    database: path === ':memory:' ? path : resolve(root, path ?? ''),
    busyTimeoutMs: fields.integer(['timeout'], 0),
    variables: readVariables(fields, 'sqlite'),
  };
}

/** Turns an entry's Rails keys into typed settings. Its `url` wins over the keys beside it, as in Rails. */
export function interpretEntry(
  entry: Entry,
  { root = process.cwd() }: { root?: string } = {},
): ConnectionSettings {
  const url = typeof entry.url === 'string' && entry.url.trim() !== '' ? splitUrl(entry.url) : {};
  const fields = new EntryFields(expandSslOption({ ...entry, ...url }));
  fields.text('url');
  const adapter = fields.choice(['adapter'], adapters);
  if (fields.find('adapter').length === 0) {
    fields.problems.push(
      '"adapter" is missing. Use postgresql, mysql2, sqlite3, oracle or sqlserver, or give a "url".',
    );
  }
  const specific = adapter === 'sqlite' ? readSqlite(fields, root) : readServer(fields, adapter, root);
  const attempts = fields.integer(['maximum_reconnects', 'max_reconn'], 0);
  // Zero means "no limit of its own" to libpq and Prisma.
  const limit = (key: string): number | undefined => [fields.duration(key)].find((ms) => ms !== 0);
  const settings: Settings = {
    ...specific,
    poolSize: fields.integer(['max_connections', 'pool'], 1),
    connectTimeoutMs: limit('connect_timeout') ?? specific.connectTimeoutMs,
    checkoutTimeoutMs: limit('checkout_timeout'),
    connectAttempts: attempts === undefined ? undefined : Math.max(attempts, 1),
    connectIntervalMs: fields.duration('interval'),
  };
  if (adapter === undefined || fields.problems.length > 0) {
    const { name, group } = originOf(entry);
    const label =
      name === '' ? 'The database entry' : `The entry "${name}"${group && ` of group "${group}"`}`;
    throw new CredentialsError([`${label} is invalid:`, ...new Set(fields.problems)].join('\n  - '));
  }
  const given = Object.entries<unknown>(settings).filter(([, value]) => value !== undefined);
  return withSettings({ adapter, variables: {} }, Object.fromEntries(given));
}
