import { describe } from '@jest/globals';
import { describeFlavour, eachMysql, useMysql } from './mysql.js';
import { usePostgres } from './postgres.js';
import { isSoak } from './seed.js';
import { useSqlite } from './test-database.js';

// What hosts impose, and older servers have by default.
const hosts = [
  ['MySQL', ['--sql-mode=ANSI', '--sql-require-primary-key', '--lower-case-table-names=1']],
  ['MySQL', ['--sql-mode=NO_BACKSLASH_ESCAPES', '--explicit-defaults-for-timestamp=OFF'], 'mariadb'],
  ['MariaDB', ['--sql-mode=ANSI,NO_BACKSLASH_ESCAPES', '--lower-case-table-names=1']],
];

/**
 * Runs one suite on SQLite, PostgreSQL, MariaDB and MySQL. It gets `kind` (sqlite, postgresql or mysql),
 * `createDatabase` and the `server`. With `bothDrivers`, MariaDB is reached through its own driver, and in a soak each through both. With
 * `asHosted` the last two are also run with unusual settings, once through the second driver; a flavour's name limits that to it.
 */
export function eachDatabase(suite, { bothDrivers = true, asHosted = false, pooled = false } = {}) {
  const on = (server, adapter = undefined) => {
    const createDatabase = async () => ({ ...(await server.createDatabase(adapter)), kind: server.name });
    suite({ kind: server.name, server, createDatabase });
  };
  describe('SQLite', () => on(useSqlite()));
  describe('PostgreSQL', () => on(usePostgres({ pooled })));
  eachMysql('%s', (flavour) => {
    const server = useMysql(flavour);
    const own = bothDrivers && server.isMariadb ? 'mariadb' : 'mysql2';
    for (const driver of bothDrivers && isSoak ? ['mysql2', 'mariadb'] : [own]) {
      describe(`through ${driver}`, () => on(server, driver));
    }
  });
  for (const [flavour, flags, driver] of hosts.filter(([name]) => asHosted === true || asHosted === name))
    describeFlavour(flavour)(`${flavour} with ${flags.join(' ')}`, () =>
      on(useMysql(flavour, { flags: () => flags }), driver),
    );
}
