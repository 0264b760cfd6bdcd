import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');

/** Copies the built sample app into an empty folder, as a fresh clone has it. */
export function copySample(dir) {
  for (const part of ['dist', 'db', 'config/db/local.yml'])
    cpSync(join(root, 'sample-app', part), join(dir, 'colony/app', part), { recursive: true });
  writeFileSync(join(dir, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(root, join(dir, 'node_modules/nestjs-bcdb'), 'junction');
  symlinkSync(join(root, 'node_modules'), join(dir, 'colony/node_modules'), 'junction');
  return join(dir, 'colony/app');
}

/** The same, as it was at release 3: every query of a mouse names the column `strain`. */
export function copyPreviousSample(dir) {
  const app = copySample(dir);
  rmSync(join(app, 'db/migrate/004_algernon'), { recursive: true });
  for (const [name, from, to] of [
    ['mouse.entity.js', "'strain_name'", "'strain'"],
    ['mice.service.js', "'*'", "'id, name, strain, cage_id'"],
  ]) {
    const file = join(app, 'dist/mice', name);
    const text = readFileSync(file, 'utf8');
    if (!text.includes(from)) throw new Error(`${name} no longer has ${from}`);
    writeFileSync(file, text.replace(from, to));
  }
  return app;
}
