import { expect, test } from '@jest/globals';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { loadSecretKeys } from '../../lib/credentials/index.js';
import { read, useCleanEnv, vectors } from '../credentials/helpers.js';
import { bcdb, startBcdb, until } from '../support/process.js';
import { tempDir } from '../support/temp.js';

useCleanEnv();
const { key, files } = vectors('secret_keys');
const file = 'config/secret_keys.yml';
const existing = { [file]: files[0].text, [`${file}.key`]: key };

/** The editor is a shell script in a folder with a space; it gets a flag as $1 and the file as $2. */
function project(contents, script) {
  const cwd = tempDir(contents);
  const tmp = tempDir();
  const editor = join(tempDir({ 'my editor/edit.sh': script }), 'my editor/edit.sh');
  const env = { VISUAL: '', EDITOR: `sh "${editor}" --wait`, TMPDIR: tmp };
  const edit = async (args = [], input = '') => {
    const result = await bcdb(['secrets', 'edit', ...args], { cwd, env, input });
    expect(fs.readdirSync(tmp)).toEqual([]);
    return result;
  };
  return { cwd, tmp, env, edit };
}

test('the first edit makes a private key that git ignores', async () => {
  const script = 'ls -ld "${2%/*}" "$2" >modes; echo "$1" >flag; echo "token: s3cret # why" >>"$2"';
  const { cwd, edit } = project({ '.gitignore': 'dist' }, script);
  expect((await edit()).code).toBe(0);
  expect(read(cwd, 'modes')).toMatch(/^drwx------.*\n-rw-------/);
  expect([read(cwd, 'flag'), read(cwd, '.gitignore')]).toEqual(['--wait\n', `dist\n/${file}.key\n`]);
  expect(read(cwd, `${file}.key`)).toMatch(/^[\da-f]{64}\n$/);
  expect(fs.statSync(join(cwd, `${file}.key`)).mode & 0o777).toBe(0o600);
  expect(read(cwd, file)).toMatch(/token: "\$AES\$:[^"=]+" # why/);
  expect(loadSecretKeys({ root: cwd })).toEqual({ token: 's3cret' });
  expect((await bcdb(['secrets', 'show'], { cwd })).stdout).toMatch(/^#.*\ntoken: s3cret # why\n$/);
});

test('an environment gets its own file and key', async () => {
  const { cwd, edit } = project(existing, 'echo "a: b" >"$2"');
  await edit(['--environment', 'production']);
  expect(read(cwd, '.gitignore')).toBe('/config/secret_keys/production.yml.key\n');
  expect((await bcdb(['secrets', 'show', '-e', 'production'], { cwd })).stdout).toBe('a: b\n');
  expect(read(cwd, file)).toBe(files[0].text);
});

test.each([
  ['no change', 'true', 0],
  ['an editor that fails', 'echo "a: b" >"$2"; exit 3', 1],
  ['invalid YAML that is not reopened', `echo 'a: "s3cret' >"$2"`, 1],
])('%s leaves the file as it was', async (_, script, code) => {
  const { cwd, edit } = project(existing, script);
  expect(await edit()).toMatchObject({ code, stderr: expect.not.stringContaining('s3cret') });
  expect(read(cwd, file)).toBe(files[0].text);
});

test('invalid YAML can be reopened with the edit intact', async () => {
  const script = `if grep -q added "$2"; then echo '  kept"' >>"$2"; else echo 'added: "is' >>"$2"; fi`;
  const { cwd, edit } = project(existing, script);
  expect(await edit([], 'y\n')).toMatchObject({ code: 0, stderr: expect.stringContaining('invalid YAML') });
  expect(loadSecretKeys({ root: cwd })).toEqual({ ...files[0].expected, added: 'is kept' });
});

test('an encrypted file never gets a new key', async () => {
  const { cwd, edit } = project({ [file]: files[0].text }, 'touch opened');
  expect((await edit()).code).toBe(4);
  expect([fs.readdirSync(cwd), fs.readdirSync(join(cwd, 'config'))]).toEqual([
    ['config'],
    ['secret_keys.yml'],
  ]);
});

test('a file that changed meanwhile is kept, and so is the edit', async () => {
  const { cwd, edit } = project(existing, `echo "mine: a" >>"$2"; echo "theirs: b" >>${file}`);
  const { code, stderr } = await edit();
  expect([code, loadSecretKeys({ root: cwd }).theirs]).toEqual([1, 'b']);
  expect(loadSecretKeys({ secretsPath: /encrypted in (\S+):/.exec(stderr)[1], key }).mine).toBe('a');
});

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
  '%s removes the plain text and ends the editor',
  async (signal) => {
    const { cwd, env, tmp } = project(existing, 'touch opened; exec sleep 600');
    const { child, done } = startBcdb(['secrets', 'edit'], { cwd, env });
    await until(() => fs.existsSync(join(cwd, 'opened')));
    expect(fs.readdirSync(tmp)).toHaveLength(1);
    child.kill(signal);
    // This waits for the editor too, which shares the pipes.
    expect((await done).signal).toBe(signal);
    expect(fs.readdirSync(tmp)).toEqual([]);
  },
);

test('a missing editor is named', async () => {
  const { env, edit } = project(existing, '');
  env.VISUAL = 'no-such-editor -w';
  expect(await edit()).toMatchObject({ code: 1, stderr: expect.stringContaining('"no-such-editor"') });
});
