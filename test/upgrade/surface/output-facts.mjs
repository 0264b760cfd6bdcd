import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const files = {
  'config/database.yml': 'development:\n  adapter: sqlite3\n  database: app.sqlite3\n',
  'central/prod.yml': 'mice:\n  adapter: postgresql\n  host: 127.0.0.1\n  port: 1\n  password: made-up\n',
  'db/migrate/1/1_mice.up.sql': 'CREATE TABLE mice (id integer, age integer, old integer)',
  'db/migrate/1/1_mice.down.sql': 'DROP TABLE mice',
  'flawed/1/1_mice.up.sql': 'CREATE TABLE mice (id integer, age integer, old integer)',
  'flawed/1/1_mice.down.sql': 'ALTER TABLE mice DROP COLUMN old',
  'risky/1/1_mice.up.sql': 'CREATE TABLE mice (id integer, age integer, old integer)',
  'risky/1/1_mice.down.sql': '-- bcdb: irreversible It is the first.',
  'risky/1/2_rename.up.sql': 'ALTER TABLE mice RENAME COLUMN age TO days',
  'risky/1/3_drop.up.sql': '-- bcdb: accept drop-column: unused\nALTER TABLE mice DROP COLUMN old',
  'risky/1/4_unused.sql': 'SELECT 1',
  'failing/1/1_wrong.up.sql': 'INSERT INTO absent VALUES (1)',
};

// In order, on one database.
const commandLines = [
  '--version',
  'help migrate',
  'unknown',
  'migrate --unknown',
  'migrate --to 9-9',
  'migrate --dir absent',
  'migrate --group absent --entry mice --path central',
  'migrate --group prod --entry mice --path central --startup-timeout 0',
  'migrate --mode check',
  'migrate --mode wait --wait-timeout 0',
  'migrate --dir failing',
  'migrate --dry-run',
  'lint',
  'lint --dir risky --adapter postgresql --json',
  'verify',
  'verify --dir flawed --json',
  'verify --dir risky --late 1-2 --json',
  'migrate',
  'migrate --mode check',
  'status --json',
  'dump --json',
  'verify --drift',
  'rollback',
  'baseline --to 1-1',
  'repair --as ran',
  'repair 1-1 --as pending',
  'generate create-cages',
  'release next',
  'adopt prisma',
  'doctor',
  'doctor --group prod --entry mice --path central --pass-file absent',
  'list --path central --json',
  'list --path absent',
  'show prod mice --path central --json',
  'gen-key --pass-file key',
  'gen-key --pass-file key',
  'encrypt central/prod.yml --pass-file key',
  'encrypt absent.yml --pass-file key',
  'encrypt central/prod.yml --pass-file absent',
  'rekey --path central --pass-file key',
  'secrets show',
  'exec -- absent-program',
  'exec -- false',
];

function* shapeOf(value, path) {
  if (Array.isArray(value)) {
    yield `${path}: list`;
    for (const item of value) yield* shapeOf(item, `${path}[]`);
  } else if (typeof value === 'object' && value !== null) {
    for (const [key, item] of Object.entries(value)) yield* shapeOf(item, `${path}.${key}`);
  } else {
    yield `${path}: ${value === null ? 'null' : typeof value}`;
  }
}

/** Exit statuses, and the keys of what `--json` prints. */
export function outputFacts(cli) {
  const cwd = mkdtempSync(join(tmpdir(), 'bcdb-surface-'));
  try {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), text);
    }
    const options = { cwd, env: { PATH: process.env.PATH }, input: '', encoding: 'utf8' };
    return commandLines.flatMap((line, index) => {
      const args = line.split(' ');
      const { status, stdout } = spawnSync(process.execPath, [cli, ...args], options);
      const repeat = commandLines.indexOf(line) < index ? ', again' : '';
      const keys = args.includes('--json') ? shapeOf(JSON.parse(stdout), `json of ${args[0]} $`) : [];
      return [`exit status of ${line}${repeat}: ${status}`, ...keys];
    });
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
