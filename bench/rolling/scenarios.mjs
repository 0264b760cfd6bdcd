import { execFile } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { copyPreviousSample, copySample } from '../../scripts/copy-sample.mjs';
import { Replica, until } from './replica.mjs';
import { Traffic } from './traffic.mjs';

const replicaCount = 4;
const mostKills = 3;
const bootRounds = 7;
const cli = join(import.meta.dirname, '../../dist/esm/lib/cli/bcdb.js');
const node = (args, options) =>
  promisify(execFile)(process.execPath, args, { maxBuffer: Infinity, ...options });
const query = async (url, sql) =>
  JSON.parse((await node([join(import.meta.dirname, 'query.mjs'), url, sql])).stdout);

function fillSql(url, rows, table, columns, count) {
  const text = url.startsWith('mysql') ? `CONCAT('m', n)` : `'m' || n`;
  const numbers = `WITH RECURSIVE k (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM k WHERE i < 999)`;
  return `INSERT INTO ${table} (${columns}) ${numbers} SELECT ${Array(count).fill(text)}
    FROM (SELECT a.i * 1000 + b.i + 1 AS n FROM k a, k b) numbers WHERE n <= ${rows} ORDER BY n;
    ANALYZE ${url.startsWith('mysql') ? 'TABLE' : ''} ${table}`;
}

/** Runs `work` on a database at release 3, with its rows and both versions of the app. */
async function onColony(server, rows, work) {
  const { url, drop } = await server.createDatabase();
  const dir = mkdtempSync(join(tmpdir(), 'bcdb-bench-'));
  const folder = (name) => (mkdirSync(join(dir, name)), join(dir, name));
  const [before, current] = [copyPreviousSample(folder('before')), copySample(folder('current'))];
  writeFileSync(join(dir, 'bench.yml'), JSON.stringify({ cfg_animal: { url } }));
  const env = {
    PATH: process.env.PATH,
    NODE_ENV: 'production',
    NO_COLOR: '1',
    BCDB_GROUP: 'bench',
    BCDATABASE_PATH: dir,
  };
  const traffic = new Traffic(rows);
  try {
    await node([cli, 'migrate'], { cwd: before, env });
    await query(url, fillSql(url, rows, 'mice', 'name, strain', 2));
    const start = async (app) => {
      const replica = await Replica.start(app, env);
      traffic.replicas.push(replica);
      return replica;
    };
    const bcdb = (...args) => node([cli, ...args], { cwd: current, env });
    return await work({ url, before, current, traffic, start, bcdb, folder });
  } finally {
    await Promise.all([traffic.stop(), ...Array.from(Replica.running, (replica) => replica.kill())]);
    await drop();
    rmSync(dir, { recursive: true });
  }
}

/** How many rows lack their value in the new column, and how many writes are not there. */
async function losses(url, { written }) {
  const { rows } = await query(
    url,
    `SELECT name, strain_name FROM mice WHERE strain_name IS NULL OR strain_name <> name`,
  );
  const found = new Map(rows.map((row) => [row.name, row.strain_name]));
  const stored = (name) => (found.has(name) ? found.get(name) : name.startsWith('m') ? name : undefined);
  return {
    unconverted: rows.filter(({ name }) => !written.has(name)).length,
    lost: [...written].filter(([name, strains]) => !strains.includes(stored(name))).length,
  };
}

/** Rolls from release 3 to 4 under load, kills whichever replica is at the backfill, and drops the old column. */
export const roll = (server, rows) =>
  onColony(server, rows, async ({ url, before, current, traffic, start, bcdb }) => {
    const { replicas } = traffic;
    const started = [];
    const remove = (replica) => (replicas.splice(replicas.indexOf(replica), 1), replica);
    const startNew = async () => void started.push(await start(current));
    const endOf = (script) => started.map((replica) => replica.timeOf(`up ${script} `)).find(Boolean);
    for (let count = 0; count < replicaCount; count++) await start(before);
    traffic.start();
    await sleep(2000);

    let kills = 0;
    async function killWorkers() {
      const worker = () => replicas.find((replica) => replica.timeOf('4-2 mice:'));
      while (kills < mostKills && !endOf('4-2')) {
        await until(() => worker() ?? endOf('4-2'));
        await sleep(randomInt(rows / 2000));
        if (endOf('4-2')) return;
        await remove(worker()).kill();
        kills++;
        replacing.push(startNew());
      }
    }
    const replacing = [];
    const killing = killWorkers();
    for (const old of [...replicas]) {
      await startNew();
      await remove(old).stop();
    }
    await killing;
    await Promise.all(replacing);
    await until(() => endOf('4-3'));
    await bcdb('migrate', '--after-deploy');
    await sleep(1000);
    await traffic.stop();
    return {
      kills,
      requests: traffic.answers.length,
      failures: traffic.failures,
      ...(await losses(url, traffic)),
    };
  });

/** Times the filling of the column by `fill`, beside four replicas of release 4 under load. */
function underLoad(server, rows, prepare, fill) {
  return onColony(server, rows, async (colony) => {
    const { url, current, traffic, start, bcdb } = colony;
    const release = join(current, 'db/migrate/004_algernon');
    rmSync(join(release, '003_index_mice_by_strain_name.ts'));
    prepare(join(release, '002_fill_strain_name.ts'), join(current, 'gate'));
    await bcdb('migrate');
    for (let count = 0; count < replicaCount; count++) await start(current);
    traffic.start();
    await sleep(3000);
    const from = performance.now();
    const ms = await fill(colony, from);
    const to = performance.now();
    await traffic.stop();
    return {
      ms,
      p99: traffic.p99(from, to),
      failures: traffic.failures,
      ...(await losses(url, traffic)),
    };
  });
}

export const plainUpdate = (server, rows) =>
  underLoad(
    server,
    rows,
    (script) => rmSync(script),
    async ({ url }) => (await query(url, 'UPDATE mice SET strain_name = strain')).ms,
  );

/** Makes the script begin its walk only once the file `gate` is there. */
function gated(script, gate) {
  const wait = `while (!process.getBuiltinModule('fs').existsSync(${JSON.stringify(gate)})) await new Promise((done) => setTimeout(done, 10));`;
  writeFileSync(script, readFileSync(script, 'utf8').replace('await this.inBatches', `${wait} $&`));
}

export const backfill = (server, rows) =>
  underLoad(server, rows, gated, async ({ current, traffic }, from) => {
    writeFileSync(join(current, 'gate'), '');
    const end = () => traffic.replicas.map((replica) => replica.timeOf('up 4-2 ')).find(Boolean);
    await until(end);
    return end() - from;
  });

/** Boots with and without the held scripts, in turns, while a replica is at a backfill that rests between its batches. */
async function timeBoots({ current, without, start, traffic }) {
  const script = join(current, 'db/migrate/004_algernon/002_fill_strain_name.ts');
  writeFileSync(script, readFileSync(script, 'utf8').replace('{ size }', '{ size: 100, pauseMs: 100 }'));
  const worker = await start(current);
  await until(() => worker.timeOf('4-2 mice:'));
  const boots = { held: [], without: [] };
  for (let round = 0; round < bootRounds; round++) {
    for (const [name, app] of Object.entries({ held: current, without })) {
      await start(app);
      const replica = traffic.replicas.pop();
      boots[name].push(replica.bootMs);
      await replica.stop();
    }
  }
  if (worker.timeOf('up 4-2 ')) throw new Error('The backfill ended before the boots did');
  return boots;
}

export const boots = (server, rows) =>
  onColony(server, Math.min(rows, 50_000), (colony) => {
    const without = copySample(colony.folder('without'));
    const release = join(without, 'db/migrate/004_algernon');
    for (const name of readdirSync(release).slice(1)) rmSync(join(release, name));
    return timeBoots({ ...colony, without });
  });

/** With no load, no trigger and a narrow table, where what a batch costs shows most. */
export async function alone(server, rows) {
  const { migrate, Migration } = await import('nestjs-bcdb/migrations');
  const update = 'UPDATE notes SET copy = body';
  class Fill extends Migration {
    up() {
      return this.inBatches('notes', { size: 5000 }, ({ first, last }) =>
        this.query(`${update} WHERE id BETWEEN ? AND ?`, [first, last]),
      );
    }
  }
  class Create extends Migration {
    up() {
      this.createTable('notes', (t) =>
        ['body', 'copy'].forEach((name) => t.addColumn(name, 'string', { limit: 20 })),
      );
    }
  }
  const scripts = [Create, Fill].map((migration, index) => ({ id: `1-${index + 1}`, migration }));
  async function timed(work) {
    const { url, drop } = await server.createDatabase();
    await migrate({ url, scripts, to: '1-1' });
    await query(url, fillSql(url, rows, 'notes', 'body', 1));
    return work(url).finally(drop);
  }
  return {
    plainMs: await timed(async (url) => (await query(url, update)).ms),
    batchesMs: await timed(async (url) => (await migrate({ url, scripts })).steps[0].durationMs),
  };
}
