import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { indexes, tables, values } from '../support/catalog.js';
import { eachDatabase } from '../support/each-database.js';
import { bcdb } from '../support/process.js';
import { filesIn, projectWith } from '../support/projects.js';
import { writeFiles } from '../support/temp.js';
import { releases, restore } from './releases.js';

const ids = ['0-1', '0-2', '1-1', '1-2', '1-3', '2-1', '2-2', '2-3', '2-4', '2-5', '2-6', '3-1', '3-2'];
const notedRuns = ['0-2', '2-2', '2-3', '2-4', '3-1', '3-2'];
const steps = ({ stderr }) => stderr.match(/^(up|down) \S+|^bcdb:.*/gm) ?? [];
const marks = (db) => values(db, 'SELECT n FROM marks ORDER BY n');

eachDatabase(
  ({ kind, server }) =>
    describe.each(releases)('what release %s stored', (_, fixtures) => {
      let cwd;
      beforeAll(() => {
        cwd = projectWith(['typeorm']);
        cpSync(fixtures, cwd, { recursive: true });
      });

      async function open(name, dir = 'app/db/migrate') {
        const db = await restore(server, fixtures, name);
        const run = (...args) => bcdb([...args, '--url', db.url, '--dir', dir], { cwd, env: { TZ: 'UTC' } });
        async function states() {
          const { code, stdout, stderr } = await run('status');
          expect([code, stderr]).toEqual([0, expect.not.stringContaining('warning')]);
          return [...stdout.matchAll(/^(\S+) +(\S+)/gm)].map(([, id, state]) => `${id} ${state}`);
        }
        return { db, run, states };
      }

      describe('a whole history', () => {
        it('reruns nothing, shows nothing as changed, and is left as it is', async () => {
          const { db, run, states } = await open('applied');
          const history = () => db.query('SELECT * FROM bcdb_migrations ORDER BY applied_order');
          const before = await history();
          expect(await states()).toEqual(ids.map((id) => `${id} applied`));
          for (const args of [[], ['--mode', 'check'], ['--mode', 'wait'], ['--to', '3-2']])
            expect(await run('migrate', ...args)).toMatchObject({
              code: 0,
              stderr: expect.stringMatching(/^(Using .*\n)?Nothing to do.\n$/),
            });
          expect(await values(db, 'SELECT script FROM runs ORDER BY script')).toEqual(notedRuns);
          expect(await history()).toEqual(before);
        });

        it('takes held scripts with no change to its table or its rows', async () => {
          const later = { 'with-held/4/1_drop.up.sql': '-- bcdb: after-deploy\nDROP TABLE runs' };
          cpSync(join(cwd, 'app/db/migrate'), join(cwd, 'with-held'), { recursive: true });
          writeFiles(cwd, later);
          const { db, run } = await open('applied', 'with-held');
          const history = () => db.query('SELECT * FROM bcdb_migrations ORDER BY applied_order');
          const before = await history();
          expect((await run('migrate')).stderr).toContain('held 4-1');
          const after = await history();
          expect([after.slice(0, -1), Object.keys(after.at(-1))]).toEqual([before, Object.keys(before[0])]);
          expect(steps(await run('migrate', '--after-deploy'))).toEqual(['up 4-1']);
        });

        it('can be reverted, in the reverse of the order it was applied in', async () => {
          const { db, run } = await open('applied');
          const order = ['0-1', '1-1', '1-2', '0-2', ...ids.slice(4)].reverse();
          expect(steps(await run('migrate', '--to', '0-0'))).toEqual(order.map((id) => `down ${id}`));
          expect((await tables(db)).filter((name) => !/migrations|metadata/.test(name))).toEqual([]);
        });
      });

      describe('the files that adopt wrote', () => {
        const adopted = ids.slice(0, 5);

        it('take over a database that has not switched yet', async () => {
          const { db, run, states } = await open('not_switched');
          expect(steps(await run('migrate', '--to', '1-3'))).toEqual(['up 0-2', 'up 1-3']);
          expect((await states()).slice(0, 5)).toEqual(adopted.map((id) => `${id} applied`));
          expect(await values(db, 'SELECT label FROM cages ORDER BY id')).toEqual([
            'south',
            "it's ?",
            '1 of 2',
          ]);
        });

        it('apply again what was reverted, though the old tables list it', async () => {
          const { run, states } = await open('reverted');
          expect(await states()).toEqual(ids.map((id) => `${id} pending`));
          expect(steps(await run('migrate', '--to', '1-3'))).toEqual(adopted.map((id) => `up ${id}`));
        });

        it('are left alone by another adoption', async () => {
          const { run } = await open('applied');
          const before = filesIn(`${cwd}/app`);
          expect((await run('adopt', 'prisma', '--from', 'app/prisma/migrations')).code).toBe(0);
          expect(filesIn(`${cwd}/app`)).toEqual(before);
        });
      });

      describe('a script that stopped part-way', () => {
        async function finish(name, dir, command = 'migrate') {
          const { db, run, states } = await open(name, `part-way/${dir}`);
          expect(await states()).toEqual(['1-1 partial']);
          await db.query('CREATE TABLE gate (n integer)');
          const [step, state] = command === 'migrate' ? ['up', 'applied'] : ['down', 'pending'];
          expect(steps(await run(command))).toEqual([`${step} 1-1`]);
          expect(await states()).toEqual([`1-1 ${state}`]);
          return db;
        }

        it('finishes with the rows that its queries gave, and its session settings', async () => {
          const db = await finish('kept_rows', 'kept-rows');
          expect(await values(db, 'SELECT grams FROM weights ORDER BY id')).toEqual([120, 130]);
          expect(await db.query('SELECT label, grams FROM copies ORDER BY id')).toEqual([
            { label: 'Åsa 🐭', grams: 20 },
            { label: 'north', grams: 30 },
          ]);
          const alike = 'SELECT copies.id FROM copies JOIN weights USING (serial, chip, seen)';
          expect(await values(db, alike)).toEqual([1]);
        });

        it('finishes after the statement that failed', async () => {
          expect(await marks(await finish('failed_sql', 'failed-sql'))).toEqual([1, 2, 3]);
        });

        it('finishes reverting', async () => {
          expect(await marks(await finish('half_reverted', 'half-reverted', 'rollback'))).toEqual([1, 2]);
        });

        it.each(['in_doubt_ran', 'in_doubt_not_run'])('settles its statement: %s', async (name) => {
          const db = await finish(name, 'in-doubt');
          expect([await marks(db), await indexes(db, 'marks')]).toEqual([[1, 2], ['by_n']]);
        });

        if (kind === 'sqlite') return;
        it('asks what a procedure did, and finishes once it is told', async () => {
          const { db, run } = await open('procedure_ran', 'part-way/procedure');
          expect(await run('migrate')).toMatchObject({
            code: 1,
            stderr: expect.stringMatching(/CALL mark\(\)\n.*--as ran/),
          });
          await run('repair', '--as', 'ran');
          expect(steps(await run('migrate'))).toEqual(['up 1-1']);
          expect(await marks(db)).toEqual([1, 2]);
        });
      });
    }),
  { bothDrivers: false },
);
