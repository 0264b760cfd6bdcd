import type { DbrcRecord } from '../dbrc/dbrc-types.js';
import { readDbrc } from '../dbrc/read-dbrc.js';
import { createEntry, type Entry } from '../entry.js';
import type { DbrcSelector } from '../selector.js';

/** DBI's drivers whose `database` is one name, with the entry key that their connection timeout goes in. */
const wholeNameDrivers = [
  // In a SQLite entry, `timeout` is the wait for a lock.
  { name: /^sqlite/i, timeoutKey: 'connect_timeout' },
  { name: /^(oci8|oracle)/i, timeoutKey: 'timeout' },
];

/** The other drivers take a server as `NAME:HOST:PORT` or `database=NAME;host=HOST;port=PORT`. */
function splitDataSource(source: string): Entry {
  if (source.includes('=')) {
    const pairs = [...source.matchAll(/([^;=]+)=([^;]*)/g)];
    return Object.fromEntries(
      pairs.map(([, key = '', value]) => [key.replace(/^dbname$/, 'database'), value]),
    );
  }
  const [database, host, port] = source.split(':');
  return { database, host, port };
}

export function dbrcEntry({
  database,
  user,
  password,
  driver,
  timeout,
  maximum_reconnects,
  interval,
}: DbrcRecord): Entry {
  const wholeName = wholeNameDrivers.find(({ name }) => name.test(driver ?? ''));
  const fields = {
    adapter: driver,
    ...(wholeName ? { database } : splitDataSource(database)),
    username: user,
    password,
    [wholeName?.timeoutKey ?? 'timeout']: timeout,
    maximum_reconnects,
    interval,
  };
  const given = Object.entries<unknown>(fields).filter(([, value]) => value !== null && value !== undefined);
  return createEntry(Object.fromEntries(given), { name: database, group: '' });
}

export async function readDbrcEntry({ database, ...options }: DbrcSelector): Promise<Entry> {
  return dbrcEntry(await readDbrc(database, options));
}
