// Runs the seeded tests with one new seed after another. Usage: npm run soak [-- MINUTES [FIRST_SEED]]
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';

const [minutes = 30, firstSeed = randomInt(1, 1_000_000)] = process.argv.slice(2).map(Number);
if (!(minutes > 0) || !Number.isSafeInteger(firstSeed)) {
  console.error('Usage: npm run soak [-- MINUTES [FIRST_SEED]]');
  process.exit(2);
}

const suites = [
  'test/migrations/differential',
  'test/migrations/busy-tables/every-database',
  'test/migrations/fleet/crash',
  'test/migrations/fleet/race',
  'test/migrations/fleet/pgbouncer',
  'test/migrations/runner/mysql-batches',
  'test/migrations/values',
  'test/migrations/properties',
  'test/migrations/column-changes',
  'test/credentials/erb-ruby',
  'test/credentials/no-leaks',
];
const jest = ['--experimental-vm-modules', 'node_modules/jest/bin/jest.js', ...suites];
const deadline = Date.now() + minutes * 60_000;

for (let seed = firstSeed; Date.now() < deadline; seed++) {
  const env = { ...process.env, BCDB_TEST_SEED: String(seed) };
  const { status, stderr } = spawnSync(process.execPath, jest, {
    env,
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (status !== 0) {
    console.error(
      `${stderr}\nSeed ${seed} failed. To repeat it: BCDB_TEST_SEED=${seed} npm test -- ${suites.join(' ')}`,
    );
    process.exit(1);
  }
  console.log(`Seed ${seed} passed`);
}
