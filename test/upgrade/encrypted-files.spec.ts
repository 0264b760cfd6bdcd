import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { load, loadSecretKeys, secureYaml } from '../../lib/credentials/index.js';
import { bcdb } from '../support/process.js';
import { tempDir } from '../support/temp.js';
import { plain, propertySecret } from './plain-values.mjs';
import { releases } from './releases.js';

function passwordsIn(dir, name, group) {
  const files = load({ path: join(dir, name), passFile: join(dir, `${name}.pass`) });
  return Object.fromEntries(files.entries(group).map((entry) => [entry, files.get(group, entry).password]));
}

describe.each(releases)('what release %s encrypted', (_, fixtures) => {
  const dir = join(fixtures, 'encrypted');

  it.each([
    ['central', 'prod'],
    ['rekeyed', 'prod'],
    ['central', 'sealed'],
  ])('opens: %s/%s.yml', (name, group) => {
    expect(passwordsIn(dir, name, group)).toEqual(plain);
  });

  it.each(['secret_keys.yml', 'secret_keys.json'])('opens: %s', (file) => {
    const secrets = loadSecretKeys({ secretsPath: join(dir, file), requireEncryptionKey: true });
    expect(Object.keys(plain).map((key) => secrets.fetch(key))).toEqual(Object.values(plain));
  });

  it('opens: properties.yml', () => {
    expect(secureYaml.load(join(dir, 'properties.yml'), { key: propertySecret })).toEqual(plain);
  });

  it('moves to a new key', async () => {
    const cwd = tempDir();
    cpSync(dir, cwd, { recursive: true });
    const { stdout } = await bcdb(['rekey', '--path', 'central', '--pass-file', 'central.pass'], { cwd });
    expect(stdout).toContain('Moved 3 epasswords');
    expect(passwordsIn(cwd, 'central', 'prod')).toEqual(plain);
  });
});
