import { expect } from '@jest/globals';
import { readdirSync } from 'node:fs';
import { startBcdb } from '../../support/process.js';
import { tempDir, tempProject, writeFiles } from '../../support/temp.js';

export const migration = (body) =>
  `import { IrreversibleMigration, Migration } from 'nestjs-bcdb/migrations';
   export default class extends Migration { ${body} }`;

/** By id: `[up, down]` for a SQL script, or the body of a class. */
function scriptFiles(scripts) {
  const files = {};
  for (const [id, script] of Object.entries(scripts)) {
    const stem = `db/migrate/${id.replace('-', '/')}_step`;
    if (!Array.isArray(script)) files[`${stem}.mjs`] = migration(script);
    else {
      files[`${stem}.up.sql`] = script[0];
      if (script[1] !== undefined) files[`${stem}.down.sql`] = script[1];
    }
  }
  return files;
}

export const table = (name, columns = 'id integer PRIMARY KEY') => [
  `CREATE TABLE ${name} (${columns})`,
  `DROP TABLE ${name}`,
];

export const kindsOf = ({ findings }) => findings.map(({ script, kind }) => `${script ?? '-'} ${kind}`);

/** A project whose `config/database.yml` selects `entry` on `server`. */
export function project(server, entry, scripts) {
  const temporary = tempDir();
  const cwd = tempProject({
    'config/database.yml': JSON.stringify({ development: entry }),
    ...scriptFiles(scripts),
  });
  const start = (...args) => startBcdb(args, { cwd, env: { TMPDIR: temporary } });

  async function scratchDatabases() {
    const listing = { postgresql: 'SELECT datname FROM pg_database', mysql: 'SHOW DATABASES' }[server.name];
    const names = listing ? (await server.admin(listing)).flatMap(Object.values) : readdirSync(temporary);
    return names.filter((name) => name.startsWith('bcdb_scratch_'));
  }

  async function run(...args) {
    const result = await start(...args).done;
    expect(await scratchDatabases()).toEqual([]);
    return result;
  }

  return {
    cwd,
    start,
    run,
    scratchDatabases,
    add: (more) => writeFiles(cwd, scriptFiles(more)),
    migrate: async () => expect(await run('migrate')).toMatchObject({ code: 0 }),
    /** Gives the report, once the exit status is seen to agree with it. */
    async verify(...args) {
      const { code, stdout, stderr } = await run('verify', '--json', ...args);
      if (stdout === '') throw new Error(stderr);
      const report = JSON.parse(stdout);
      expect(code).toBe(report.findings.length > 0 ? 1 : 0);
      return { ...report, stderr };
    },
  };
}
