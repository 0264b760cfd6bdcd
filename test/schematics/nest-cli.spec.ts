import { expect, it } from '@jest/globals';
import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { start } from '../support/process.js';
import { filesIn, projectWith } from '../support/projects.js';
import { projectRoot, writeFiles } from '../support/temp.js';
import { newApp } from './support.js';

const nestCli = join(projectRoot, 'node_modules/@nestjs/cli/bin/nest.js');
const node = (cwd, args, env = {}) => start(process.execPath, args, { cwd, env }).done;

it('adds, generates, builds and boots with the Nest CLI', async () => {
  const cwd = projectWith(
    ['@nestjs/common', '@nestjs/core', '@nestjs/typeorm', 'typeorm', 'typescript', 'better-sqlite3'],
    newApp(),
  );
  for (const command of [
    'add nestjs-bcdb --skip-install --orm=typeorm --no-install',
    'g -c nestjs-bcdb release 2.10',
    'g -c nestjs-bcdb migration CreateMice name:string{20},bornAt:date',
    'build',
  ]) {
    expect(await node(cwd, [nestCli, ...command.split(' ')])).toMatchObject({ code: 0 });
  }
  const script = filesIn(join(cwd, 'db/migrate'))['002_2.10/001_create_mice.ts'];
  expect(script).toContain(
    "t.addColumn('name', 'string', { limit: 20 });\n      t.addColumn('bornAt', 'date');",
  );
  expect(await node(cwd, ['dist/main.js'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('up 2-1'),
  });
});

it("installs what is missing with the app's package manager", async () => {
  const cwd = projectWith([], { ...newApp(), 'pnpm-lock.yaml': '' });
  // A stand-in, because the tests use no network.
  writeFiles(cwd, { 'bin/pnpm': '#!/bin/sh\necho "$@" > installed\n' });
  chmodSync(join(cwd, 'bin/pnpm'), 0o755);
  const PATH = join(cwd, 'bin') + delimiter + process.env.PATH;
  expect(await node(cwd, [nestCli, 'add', 'nestjs-bcdb', '--skip-install'], { PATH })).toMatchObject({
    code: 0,
  });
  expect(filesIn(cwd).installed).toBe('install\n');
});
