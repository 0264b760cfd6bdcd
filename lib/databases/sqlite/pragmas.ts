import type { ConnectionSettings } from '../settings/connection-settings.js';

/** The entry's `variables`, whose names were checked when it was interpreted. A pragma takes no parameters. */
export function pragmaStatements({ variables }: ConnectionSettings): string[] {
  return Object.entries(variables).map(
    ([name, value]) => `PRAGMA ${name} = '${String(value).replaceAll("'", "''")}'`,
  );
}
