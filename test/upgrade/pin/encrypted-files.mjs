import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { plain, propertySecret } from '../plain-values.mjs';

export function pinEncryptedFiles({ work, fixtures, cli }) {
  const cwd = join(fixtures, 'encrypted');
  rmSync(cwd, { recursive: true, force: true });
  for (const folder of ['central', 'rekeyed']) mkdirSync(join(cwd, folder), { recursive: true });
  const run = (program, args, options = {}) =>
    execFileSync(process.execPath, [join(cli, program), ...args], { cwd, encoding: 'utf8', ...options });
  const yaml = (indent) =>
    Object.entries(plain)
      .map(([name, value]) => `${name}:${indent} ${JSON.stringify(value)}\n`)
      .join('');
  const group = yaml('\n  password:');

  for (const folder of ['central', 'rekeyed']) {
    const key = ['--pass-file', `${folder}.pass`];
    run('bcdb.js', ['gen-key', ...key]);
    run('bcdb.js', ['encrypt', '-', `${folder}/prod.yml`, ...key], { input: group });
  }
  run('bcdb.js', ['rekey', '--path', 'rekeyed', '--pass-file', 'rekeyed.pass']);

  const drafts = {
    'secret_keys.yml': yaml(''),
    'secret_keys.json': JSON.stringify(plain),
    'central/sealed.yml': group,
  };
  for (const [file, text] of Object.entries(drafts)) {
    writeFileSync(join(work, 'draft'), text);
    const env = { ...process.env, VISUAL: `cp ${join(work, 'draft')}` };
    run('bcdb.js', ['secrets', 'edit', '--file', file], { env });
  }

  // It lists the keys, which here are made up and must be committed.
  rmSync(join(cwd, '.gitignore'));

  const properties = Object.entries(plain).map(
    ([name, value]) => `${name}: ${run('encrypt-property.js', ['encrypt', propertySecret, value])}`,
  );
  writeFileSync(join(cwd, 'properties.yml'), properties.join(''));
}
