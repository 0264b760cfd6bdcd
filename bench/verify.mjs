// How the time of `bcdb verify` grows with the scripts. Each figure is a whole process's.
import { execFile } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

const cli = join(import.meta.dirname, '../dist/esm/lib/cli/bcdb.js');

// Every table points to the first, as most of an app's point to its users.
const source = (number) => `import { Migration } from 'nestjs-bcdb/migrations';

export default class extends Migration {
  change() {
    this.createTable('t${number}', (t) => {
      t.addColumn('label', 'string', { limit: 80 });
      t.addColumn('owner_id', 'integer', { references: 't1' });
    });
    this.addIndex('t${number}', 'label');
  }
}
`;

function writeScripts(work, count) {
  const dir = join(work, String(count));
  mkdirSync(join(dir, '1'), { recursive: true });
  for (let number = 1; number <= count; number++)
    writeFileSync(join(dir, `1/${number}_table.mjs`), source(number));
  return dir;
}

async function timed(expected, ...args) {
  const started = performance.now();
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [cli, ...args], {
    cwd: import.meta.dirname,
  });
  if (!(stdout + stderr).includes(expected)) throw new Error(`bcdb ${args[0]} did not say "${expected}"`);
  return performance.now() - started;
}

/** A file in the shape of a server. */
export const sqliteIn = (work) => ({
  createDatabase: () => ({
    url: `sqlite:${join(work, 'bench.sqlite3')}`,
    drop: () => rmSync(join(work, 'bench.sqlite3')),
  }),
});

/** Gives the samples of verifying `few` and four times as many, and of migrating those and verifying the `newest`. */
export async function measureVerify(server, work, { scriptCount, rounds }) {
  const total = 4 * scriptCount;
  const [few, many] = [writeScripts(work, scriptCount), writeScripts(work, total)];
  const run = { few: [], many: [], migrate: [], newest: [] };
  for (let round = 0; round < rounds; round++) {
    const database = await server.createDatabase();
    const on = (dir) => ['--url', database.url, '--dir', dir];
    run.few.push(await timed(`${scriptCount} passed`, 'verify', ...on(few)));
    run.many.push(await timed(`${total} passed`, 'verify', ...on(many)));
    run.newest.push(await timed('1 passed', 'verify', '--after', `1-${total - 1}`, ...on(many)));
    run.migrate.push(await timed(`up 1-${total} `, 'migrate', ...on(many)));
    await database.drop();
  }
  return run;
}
