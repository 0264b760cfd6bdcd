import { setTimeout as sleep } from 'node:timers/promises';
import { values } from '../../support/catalog.js';
import { until } from '../../support/process.js';
import { stepsOf } from '../../support/scripts.js';
import { isSoak, seed } from '../../support/seed.js';
import { dice } from '../differential/random-scripts.js';
import { range } from '../fleet/support.js';
import { hasOld } from './phases.js';
import { backfill, dropOld, hits, nextVersion, rowsHit, startApp, version } from './support.js';

/** Real processes share a backfill, and are killed, stopped and deployed over at seeded moments. */
export function replicaCases({ createDatabase }) {
  it(`converts each row exactly once, and drops only after that (seed ${seed})`, async () => {
    const [db, { below, pick }] = [await createDatabase(), dice(seed)];
    const [rows, size] = [isSoak ? 1500 : 600, 2 + below(3)];
    // The apps take their time, inside each batch and after it, so that the walk outlasts the events.
    const then = `if (process.env.IS_APP) await new Promise((done) => (console.log('batch'), setTimeout(done, 50)));`;
    const files = {
      '2/1_fill.mjs': backfill({ options: `size: ${size}, pauseMs: process.env.IS_APP ? 50 : 0`, then }),
      '2/2_drop.up.sql': dropOld,
    };
    let code = await nextVersion(db, files, { rows });
    const apps = await Promise.all(range(isSoak ? 3 : 2).map(() => startApp(code)));

    async function worker() {
      const before = apps.map(({ output }) => output.stdout.length);
      const isAtWork = ({ output }, index) => output.stdout.includes('batch', before[index]);
      return until(() => apps.find(isAtWork));
    }
    const events = isSoak
      ? range(5).map(() => pick(['deploy', 'SIGKILL', 'SIGTERM']))
      : ['deploy', 'SIGKILL', 'SIGTERM'];
    for (const [count, event] of events.entries()) {
      const app = await worker();
      await sleep(below(40));
      if (event === 'deploy') {
        files[`2/${count + 3}_more.up.sql`] = `ALTER TABLE mice ADD more${count} integer`;
        code = version(db, files, { rows });
        expect(await code.migrate()).toMatchObject({
          steps: [{ name: 'more' }],
          held: [{ id: '2-1' }, { id: '2-2' }],
        });
        expect(app.output.stdout).toContain('Giving way');
        continue;
      }
      app.child.kill(event);
      expect(await app.done).toMatchObject({ signal: event, stderr: expect.not.stringContaining('failed') });
      const [{ progress }] = (await code.migrate({ mode: 'check' })).held;
      expect(await rowsHit(db)).toBeGreaterThanOrEqual(progress?.rows ?? 0);
      if (isSoak) apps.push(await startApp(code));
    }

    expect(await hasOld(db)).toBe(true);
    const ending = pick(['flag', 'release']);
    const last =
      ending === 'flag' ? code : version(db, { ...files, '3/1_next.up.sql': 'SELECT 1' }, { rows });
    expect(stepsOf(await last.migrate({ afterDeploy: ending === 'flag' }))).toContain('up 2-2');
    expect([await hits(db), await hasOld(db)]).toEqual([[1], false]);
    expect(await values(db, 'SELECT DISTINCT state FROM bcdb_migrations')).toEqual(['applied']);
  });
}
