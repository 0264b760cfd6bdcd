import type { DatabaseProfile } from '../profile.js';
import {
  type Address,
  readServerKeys,
  socketUnlessHost,
  type VariablePair,
  type Variables,
} from '../settings/common-keys.js';
import type { ConnectionSettings } from '../settings/connection-settings.js';
import type { EntryFields } from '../settings/entry-fields.js';
import { serverUrl } from '../settings/url-parts.js';

/** libpq takes the socket's folder, and finds the file in it by the port. */
function address(given: Address, fields: EntryFields): Address {
  const found = socketUnlessHost(given, fields);
  const file = /^(.*)\/\.s\.PGSQL\.(\d+)$/.exec(found.socket ?? '');
  return file ? { ...found, socket: file[1], port: Number(file[2]) } : found;
}

/** libpq's `options` and `application_name`. */
function otherVariables(fields: EntryFields): VariablePair[] {
  const options = Array.from(
    (fields.text('options') ?? '').matchAll(/(?:-c\s*|--)([\w.-]+)=((?:\\.|\S)*)/gs),
    ([, name = '', value = '']): VariablePair => [name.replaceAll('-', '_'), value.replace(/\\(.)/gs, '$1')],
  );
  return [['application_name', fields.text('application_name')], ...options.reverse()];
}

function splitSearchPath(path: string): string[] {
  return [...path.matchAll(/"((?:[^"]|"")+)"|'((?:[^']|'')+)'|[^\s,]+/g)].map(
    ([bare, double, single]) =>
      double?.replaceAll('""', '"') ?? single?.replaceAll("''", "'") ?? bare.toLowerCase(),
  );
}

function readSchemas(fields: EntryFields, variables: Variables): Partial<ConnectionSettings> {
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

/** The session settings, as libpq's `options`. */
export function startupOptions({ searchPath, variables }: ConnectionSettings): string | undefined {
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

export const profile: DatabaseProfile = {
  name: 'postgresql',
  label: 'PostgreSQL',
  spellings: ['postgresql', 'postgres', 'postgis', 'pg'],

  readEntry(fields, root) {
    const common = readServerKeys(fields, root, {
      address,
      otherVariables,
      tls: { checksCaUnder: 'require' },
    });
    return { ...common, ...readSchemas(fields, common.variables) };
  },

  urlBase: serverUrl,
  urlQuery(settings) {
    const { tls, socket, connectTimeoutMs } = settings;
    return {
      host: socket,
      sslmode: tls?.mode,
      sslrootcert: tls?.caFile,
      sslcert: tls?.certFile,
      sslkey: tls?.keyFile,
      connect_timeout: connectTimeoutMs && Math.ceil(connectTimeoutMs / 1000),
      options: startupOptions(settings),
    };
  },
};
