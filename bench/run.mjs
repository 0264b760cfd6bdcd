// npm run bench -- [--scripts 200] [--rounds 5] [--delay 0] [--only postgresql|development|mysql|dump|verify]
// npm run bench -- --only rolling [--rows 1000000] [--on sqlite|postgresql|pgbouncer|mysql|mariadb]
import { execFile, execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import { findMysqlProgram } from '../scripts/find-mysql.mjs';

const here = import.meta.dirname;
const number = (fallback) => ({ type: 'string', default: fallback });
const { values: flags } = parseArgs({
  options: {
    scripts: number('200'),
    rounds: number('5'),
    delay: number('0'),
    rows: number('1000000'),
    only: { type: 'string' },
    on: { type: 'string' },
  },
});
const [scriptCount, rounds, delayMs] = [flags.scripts, flags.rounds, flags.delay].map(Number);
const idleBootsPerRound = 3;

function install() {
  if (!['drizzle-orm', 'mysql2'].every((name) => existsSync(join(here, 'node_modules', name)))) {
    execFileSync(process.execPath, [process.env.npm_execpath, 'install', '--no-package-lock'], {
      cwd: here,
      stdio: 'inherit',
    });
  }
  const link = join(here, 'node_modules/nestjs-bcdb');
  if (!existsSync(link)) symlinkSync(dirname(here), link, 'junction');
}

/** The same scripts in each tool's own layout, inside the folder so that their imports resolve. */
async function writeScripts(tool, statementsFor) {
  const dir = join(here, 'work', tool);
  const scripts = Array.from({ length: scriptCount }, (_, index) => {
    const statements = statementsFor(`t${index}`);
    return { number: index + 1, statements, sql: statements.join(' ') };
  });
  const { layOut } = await import(`./tools/${tool}.mjs`);
  for (const [name, text] of layOut(scripts)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  return dir;
}

async function boot(tool, url, dir) {
  const { stdout } = await promisify(execFile)(process.execPath, [join(here, 'boot.mjs'), tool, url, dir]);
  return Number(stdout);
}

function median(samples) {
  const sorted = samples.toSorted((left, right) => left - right);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** The median, and its ratio to that of the first run. */
const cell = (runs, run, measure, unit = ' ms') =>
  `${median(run[measure]).toFixed(0)}${unit} (${(median(run[measure]) / median(runs[0][measure])).toFixed(2)})`;

function report(title, runs, columns) {
  console.log(`${title}, ${rounds} rounds, ${delayMs} ms of delay`);
  console.table(Object.fromEntries(runs.map((run) => [run.tool, columns(run)])));
}

async function applyScripts(name) {
  const { tools, statementsFor, withServer } = await import(`./servers/${name}.mjs`);
  const runs = [];
  for (const tool of tools)
    runs.push({ tool, dir: await writeScripts(tool, statementsFor), apply: [], idle: [] });
  await withServer({ delayMs }, async (server) => {
    for (let round = 0; round < rounds; round++) {
      // Each round starts with another tool, so that none always meets the coldest server.
      for (const run of runs.map((_, index) => runs[(index + round) % runs.length])) {
        const database = await server.createDatabase();
        run.apply.push(await boot(run.tool, database.url, run.dir));
        const built = await database.countIndexes();
        if (built !== scriptCount) throw new Error(`${run.tool} applied ${built} of ${scriptCount} scripts`);
        for (let count = 0; count < idleBootsPerRound; count++)
          run.idle.push(await boot(run.tool, database.url, run.dir));
        await database.drop();
      }
    }
  });
  report(`${name}: median in-process time (over the floor's) for ${scriptCount} scripts`, runs, (run) => ({
    apply: cell(runs, run, 'apply'),
    'nothing pending': cell(runs, run, 'idle'),
  }));
}

async function applyDump() {
  const [{ withServer }, { loadDump }] = [await import('./servers/mysql.mjs'), await import('./dump.mjs')];
  await withServer({ delayMs }, async (server) => {
    const runs = await loadDump(server, join(here, 'work/dump'), rounds);
    report("A mysqldump: median of the whole process (over the client's)", runs, (run) => ({
      time: cell(runs, run, 'time'),
      queries: cell(runs, run, 'queries', ''),
    }));
  });
}

const over = (run, measure, base = 'apply') =>
  `${median(run[measure]).toFixed(0)} ms (${(median(run[measure]) / median(run[base])).toFixed(2)})`;

async function develop() {
  const [{ withServer }, { measureDevelopment }] = [
    await import('./servers/postgresql.mjs'),
    await import('./development.mjs'),
  ];
  await withServer({ delayMs }, async (server) => {
    const runs = await measureDevelopment(server, join(here, 'work'), { scriptCount, rounds });
    report(
      `development: median in-process time (over JavaScript's) for ${scriptCount} scripts`,
      runs,
      (run) => ({
        apply: cell(runs, run, 'apply'),
        'one pending': cell(runs, run, 'onePending'),
        'testDatabase with imports (over apply)': over(run, 'firstCall'),
        'a later call': over(run, 'laterCall'),
      }),
    );
  });
}

async function verify() {
  const [work, { measureVerify, sqliteIn }] = [join(here, 'work'), await import('./verify.mjs')];
  const runs = [];
  const measure = (tool) => async (server) =>
    runs.push({ tool, ...(await measureVerify(server, work, { scriptCount, rounds })) });
  await measure('sqlite')(sqliteIn(work));
  for (const name of ['postgresql', ...(findMysqlProgram('mysqld') ? ['mysql'] : [])])
    await (await import(`./servers/${name}.mjs`)).withServer({ delayMs }, measure(name));
  report('verify: median of the whole process', runs, (run) => ({
    [`${scriptCount} scripts`]: `${median(run.few).toFixed(0)} ms`,
    'four times as many': over(run, 'many', 'few'),
    'migrating those': `${median(run.migrate).toFixed(0)} ms`,
    'verifying the newest': over(run, 'newest', 'migrate'),
  }));
}

/** It fails if a request or a write was lost to anything but the plain UPDATE. */
async function rolling() {
  const [scenarios, rows] = [await import('./rolling/scenarios.mjs'), Number(flags.rows)];
  const { sqliteIn } = await import('./verify.mjs');
  const on = (name, options) => async (work) =>
    (await import(`./servers/${name}.mjs`)).withServer({ delayMs, ...options }, work);
  const servers = {
    sqlite: (work) => work(sqliteIn(join(here, 'work'))),
    postgresql: on('postgresql'),
    pgbouncer: on('pgbouncer'),
    mysql: on('mysql'),
    mariadb: on('mysql', { isMariadb: true }),
  };
  const ratio = (ms, base) => `${ms.toFixed(0)} ms / ${base.toFixed(0)} ms (${(ms / base).toFixed(2)})`;
  for (const name of flags.on?.split(',') ?? Object.keys(servers)) {
    await servers[name](async (server) => {
      const results = {};
      for (const each of ['roll', 'backfill', 'plainUpdate', 'alone', 'boots'])
        results[each] = await scenarios[each](server, rows);
      const { roll, backfill, plainUpdate: plain, alone, boots } = results;
      const faults = ({ failures, lost, unconverted }) =>
        `${failures.length} failed, ${lost} lost, ${unconverted} unconverted`;
      console.log(`${name}, ${rows} rows: inBatches / one UPDATE`);
      console.table({
        roll: `${roll.requests} requests, ${roll.kills} kills: ${faults(roll)}`,
        'time under load': ratio(backfill.ms, plain.ms),
        p99: ratio(backfill.p99, plain.p99),
        faults: `${faults(backfill)} / ${faults(plain)}`,
        'time alone': ratio(alone.batchesMs, alone.plainMs),
        'boot with / without': ratio(median(boots.held), median(boots.without)),
      });
      for (const run of [roll, backfill].filter(
        (each) => each.failures.length + each.lost + each.unconverted > 0,
      )) {
        console.error(run.failures.slice(0, 10).join('\n'));
        process.exitCode = 1;
      }
    });
  }
}

const parts = {
  postgresql: applyScripts,
  development: develop,
  mysql: applyScripts,
  dump: applyDump,
  verify,
  rolling,
};
if (flags.only !== undefined && !(flags.only in parts))
  throw new Error(`--only takes ${Object.keys(parts).join(', ')}`);
install();
for (const [name, measure] of Object.entries(parts).filter(([each]) => each === (flags.only ?? each))) {
  rmSync(join(here, 'work'), { recursive: true, force: true });
  if (['postgresql', 'development', 'verify', 'rolling'].includes(name) || findMysqlProgram('mysqld'))
    await measure(name);
  else
    console.log(`${name}: skipped, since MySQL is not installed. On Debian, run scripts/install-mysql.sh.`);
}
rmSync(join(here, 'work'), { recursive: true, force: true });
