import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { withoutPassword } from '../../../lib/databases/connect.js';
import type { MigrationSetup } from '../../../lib/migrations/migration-setup.js';
import { MissingPackageError, ScriptError } from '../../../lib/support/errors.js';
import { driverFor } from '../drivers.js';
import { findModule } from './app-packages.js';
import type { Difference, PrismaSchema } from './schema-files.js';

/** The app's own config may name another database. This one takes its URL from a variable, so that no file holds it. */
function configText({ path, externalTables, externalEnums }: PrismaSchema): string {
  const settings = {
    schema: resolve(path),
    experimental: { externalTables: true },
    tables: { external: externalTables },
    enums: { external: externalEnums },
  };
  return `export default { ...${JSON.stringify(settings)}, datasource: { url: process.env.BCDB_DIFF_URL } };\n`;
}

/** Compares with the app's `prisma migrate diff`. `otherWay` is a sentence for when that doesn't work. */
export async function diffByCommand(
  { settings }: MigrationSetup,
  schema: PrismaSchema,
  otherWay: string,
): Promise<Difference> {
  const manifest = findModule('prisma/package.json');
  if (!manifest)
    throw new MissingPackageError(
      '--from-prisma needs the package "prisma". Install it: npm install --save-dev prisma',
    );
  const cli = join(dirname(manifest), 'build/index.js');
  const url = driverFor(settings).url(settings);
  const failure = (text: string): ScriptError =>
    new ScriptError(
      `\`prisma migrate diff\` ${withoutPassword(text.replaceAll(url, 'URL'), settings).trim()}\n${otherWay}`.trim(),
    );
  const folder = mkdtempSync(join(tmpdir(), 'bcdb-prisma-'));
  const config = join(folder, 'prisma.config.mjs');
  async function diff(...sides: string[]): Promise<string> {
    const args = [cli, 'migrate', 'diff', '--config', config, '--script', ...sides];
    const env = { ...process.env, BCDB_DIFF_URL: url, CHECKPOINT_DISABLE: '1', NO_COLOR: '1' };
    const { stdout } = await promisify(execFile)(process.execPath, args, { env, maxBuffer: Infinity }).catch(
      (error: unknown) => {
        throw failure(
          `failed: ${(error as { stderr?: string }).stderr?.replace(/^Loaded Prisma config.*/m, '').trim() ?? ''}`,
        );
      },
    );
    // With no difference it still prints a comment.
    if (!/^-- /m.test(stdout)) throw failure('printed no SQL, as it does when it has no schema engine.');
    return stdout;
  }
  try {
    writeFileSync(config, configText(schema));
    const path = resolve(schema.path);
    return {
      up: await diff('--from-config-datasource', '--to-schema', path),
      down: await diff('--from-schema', path, '--to-config-datasource'),
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
