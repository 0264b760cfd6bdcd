import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { copyPreviousSample, copySample } from '../../scripts/copy-sample.mjs';
import { afterTest } from '../nest/apps.js';
import { bcdb, freePort, start, until } from '../support/process.js';
import { onEachDatabase } from '../support/projects.js';
import { tempDir, writeFiles } from '../support/temp.js';

const freshCopy = () => copySample(tempDir());

async function serve(dir, env = {}) {
  const PORT = String(await freePort());
  const options = { cwd: tempDir(), env: { BCDB_GROUP: '', ...env, PORT } };
  const { child, output, done } = start(process.execPath, [join(dir, 'dist/main')], options);
  const stop = () => (child.kill(), done);
  afterTest(stop);
  await until(() => child.exitCode !== null || output.stdout.includes('Listening on'));
  if (child.exitCode !== null) throw new Error(output.stdout + output.stderr);
  async function request(path, body = undefined, method = 'POST') {
    const post = {
      method,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    };
    const response = await fetch(`http://127.0.0.1:${PORT}${path}`, body && post);
    return { status: response.status, body: await response.json() };
  }
  return { request, stop, output };
}

const mouse = { id: 1, name: 'Mickey 🐭', strain: null, cageId: 1 };

async function storesAndRefuses({ request }) {
  expect(await request('/cages', { name: 'A1' })).toMatchObject({
    status: 201,
    body: { id: 1, name: 'A1', room: 'vivarium' },
  });
  expect(await request('/mice', { name: mouse.name, cageId: 1 })).toEqual({ status: 201, body: mouse });
  for (const [path, body, status] of [
    ['/mice', { name: mouse.name }, 409],
    ['/cages', { name: 'A1' }, 409],
    ['/mice', { name: 'Jerry', cageId: 99 }, 400],
    ['/mice', { name: 'Jerry', cageId: 2 ** 31 }, 400],
    ['/mice', { name: 'Jerry', id: 1 }, 400],
    ['/mice', { name: 'nul\0' }, 400],
    ['/mice', [{ name: 'Jerry' }], 400],
    ['/cages', { name: ' ' }, 400],
    ['/cages', { name: 'x'.repeat(101) }, 400],
    ['/mice/99', undefined, 404],
    [`/mice/${2 ** 31}`, undefined, 404],
  ]) {
    expect([path, body, (await request(path, body)).status]).toEqual([path, body, status]);
  }
}

/** Release 3 and release 4 serve side by side, and each sees what the other writes. */
async function rollsToReleaseFour(entry) {
  const [before, dir] = [copyPreviousSample(tempDir()), freshCopy()];
  const own = tempDir({ 'db.pass': 'a key that is already there' });
  const env = { BCDB_GROUP: 'stage', BCDATABASE_PATH: own, BCDATABASE_PASS: join(own, 'db.pass') };
  const { password, ...rest } = entry;
  const epassword = password && (await bcdb(['epass', '-'], { env, input: password })).stdout.trim();
  writeFiles(own, { 'stage.yml': JSON.stringify({ cfg_animal: { ...rest, epassword } }) });
  const run = async (...args) => expect(await bcdb(args, { cwd: dir, env })).toMatchObject({ code: 0 });
  const strains = async ({ request }) => (await request('/mice')).body.map(({ strain }) => strain);

  const old = await serve(before, env);
  await old.request('/mice', { name: 'Untouched', strain: 'first' });
  await old.request('/mice', { name: 'Saved as it was', strain: 'second' });
  await run('migrate');
  await old.request('/mice/2', { strain: 'second' }, 'PATCH');
  const current = await serve(dir, env);
  expect(await strains(current)).toEqual(['first', 'second']);
  for (const [index, app] of [old, current].entries()) {
    await app.request('/mice', { name: `Inserted ${index}`, strain: 'inserted' });
    const { body } = await app.request('/mice', { name: `Changed ${index}`, strain: 'changed' });
    await app.request(`/mice/${body.id}`, { strain: 'CHANGED' }, 'PATCH');
  }
  await until(() => current.output.stdout.includes('up 4-3'));
  const all = ['first', 'second', 'inserted', 'CHANGED', 'inserted', 'CHANGED'];
  expect([await strains(old), await strains(current)]).toEqual([all, all]);
  await old.stop();
  await run('migrate', '--after-deploy');
  expect(await strains(current)).toEqual(all);
  const { info } = (await current.request('/health')).body;
  expect(info.database).toEqual({ status: 'up', reachable: true, version: '4-4', pending: [] });
  await current.stop();

  // The commands find the built config, and need no flag.
  await run('reset', '--yes');
  await run('seed');
  const seeded = await serve(dir, env);
  expect((await seeded.request('/cages')).body).toMatchObject([
    { name: 'A1', room: 'east', mice: [{ name: 'Mickey' }, { name: 'Minnie' }] },
  ]);
  for (const [path, body, status] of [
    ['/mice', { name: 'Mickey' }, 409],
    ['/cages', { name: 'A1' }, 409],
    ['/mice', { name: 'Jerry', cageId: 99 }, 400],
    ['/mice', { name: mouse.name, cageId: 1 }, 201],
  ])
    expect([body, (await seeded.request(path, body)).status]).toEqual([body, status]);
  expect((await seeded.request('/cages')).body[0].mice.at(-1).name).toBe(mouse.name);
  expect((await seeded.stop()).stdout).not.toMatch(/up \d-\d/);
  expect(readFileSync(env.BCDATABASE_PASS, 'utf8')).toBe('a key that is already there');
}

describe('the sample app', () => {
  it('makes its key and its SQLite database at first start, and checks its input', async () => {
    const dir = freshCopy();
    const app = await serve(dir);
    await storesAndRefuses(app);
    expect((await app.stop()).stdout).toMatch(/up 1-1.*up 4-4/s);
    expect(statSync(join(dir, 'var/db.pass')).mode & 0o777).toBe(0o600);
  });

  it('is seeded before its first start', async () => {
    expect(await bcdb(['reset', '--yes'], { cwd: freshCopy(), env: { BCDB_GROUP: '' } })).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('seed 2_mice'),
    });
  });

  onEachDatabase((server) => {
    it('replaces a column under the old code, by changing only the group', async () =>
      rollsToReleaseFour((await server.createDatabase()).entry));
  });
});
