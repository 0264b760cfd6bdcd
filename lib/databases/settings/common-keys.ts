import { isMap } from '../../credentials/entry.js';
import type { ConnectionSettings } from './connection-settings.js';
import type { EntryFields } from './entry-fields.js';
import { interpretTls, type TlsKeys } from './interpret-tls.js';

export type Address = Pick<ConnectionSettings, 'database' | 'host' | 'port' | 'socket'>;
export type Variables = ConnectionSettings['variables'];
export type VariablePair = [name: string, value: unknown];

/** Where one database's entries differ from the others'. */
export interface ServerKeys {
  /** Interprets `database`, `host` and `port`. Default: `socketUnlessHost`. */
  address?: (given: Address, fields: EntryFields) => Address;
  /** Session settings from keys other than `variables`, which wins over them. */
  otherVariables?: (fields: EntryFields) => VariablePair[];
  tls?: TlsKeys;
}

/** A host that is a path is a socket. Any other wins over `socket`, except for `socketHost`. */
export function socketUnlessHost(given: Address, fields: EntryFields, socketHost?: string): Address {
  const { database, host, port } = given;
  const local = host === undefined || host === socketHost;
  const socket = host?.startsWith('/') ? host : local ? fields.text('socket') : undefined;
  return socket === undefined ? given : { database, socket, port };
}

export function readVariables(fields: EntryFields, others?: ServerKeys['otherVariables']): Variables {
  const [, given = {}] = fields.find('variables');
  if (!isMap(given)) fields.problems.push('"variables" must be a map of session settings.');
  const pairs = [...(others?.(fields) ?? []), ...Object.entries(isMap(given) ? given : {})];
  // Rails leaves a setting alone when it is blank or :default.
  const set = pairs.filter(([, value]) => value !== undefined && value !== null && value !== ':default');
  for (const [name, value] of set) {
    if (!/^[a-z_][\w.]*$/i.test(name)) fields.problems.push(`"variables" has an invalid name, "${name}".`);
    if (typeof value === 'object')
      fields.problems.push(`"variables.${name}" must be text, a number or a boolean.`);
  }
  return Object.fromEntries(set) as Variables;
}

/** The keys that every database with a server has. */
export function readServerKeys(
  fields: EntryFields,
  root: string,
  { address = socketUnlessHost, otherVariables, tls }: ServerKeys = {},
): Partial<ConnectionSettings> & { variables: Variables } {
  const variables = readVariables(fields, otherVariables);
  const timeoutMs = fields.duration('timeout');
  const given = {
    database: fields.text('database'),
    host: fields.text('host')?.replace(/^\[(.*)\]$/, '$1'),
    port: fields.integer(['port'], 1, 65535),
  };
  return {
    ...address(given, fields),
    username: fields.text('username', 'user'),
    password: fields.exactText('password'),
    // Rails' templates put SQLite's `timeout: 5000` in shared defaults. Nobody means that as seconds.
    connectTimeoutMs:
      timeoutMs !== undefined && timeoutMs > 0 && timeoutMs < 1_000_000 ? timeoutMs : undefined,
    tls: tls && interpretTls(fields, tls, root),
    variables,
  };
}
