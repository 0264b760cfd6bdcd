import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loggingMigrator, stepsOf } from '../../support/scripts.js';
import { projectRoot, tempDir } from '../../support/temp.js';
import { useSqlite } from '../../support/test-database.js';

const cases = JSON.parse(readFileSync(join(projectRoot, 'test/vectors/bering-plans.json'), 'utf8'));

function folderOf(releases) {
  const files = Object.entries(releases).flatMap(([release, numbers]) => [
    [`${release}_r/.keep`, ''],
    ...numbers.flatMap((number) =>
      ['up', 'down'].map((way) => [`${release}_r/${number}_s.${way}.sql`, 'SELECT 1']),
    ),
  ]);
  return tempDir(Object.fromEntries(files));
}

/** The scripts that bring a database to Bering's `current`, those that the code lacks included. */
const scriptsUpTo = (current, releases) =>
  Object.fromEntries(
    Object.entries(current).map(([release, highest]) => [
      release,
      [...(releases[release] ?? []).filter((number) => number < highest), highest],
    ]),
  );

const ourWords = [
  [/no migration number (\d+) in release (\d+)/, 'no script $1 in release $2'],
  [/no release number (\d+)/, 'no release $1'],
  [/Invalid target/, 'malformed target'],
];
const ourError = (theirs) =>
  ourWords.map(([pattern, ours]) => pattern.exec(theirs)?.[0].replace(pattern, ours)).find(Boolean) ?? theirs;

it('has all the cases', () => expect(cases).toHaveLength(32));

it.each(cases)('$name', async ({ releases, current, target, instead, ...bering }) => {
  const expected = instead ?? bering;
  const db = await useSqlite().createDatabase();
  await loggingMigrator({ url: db.url, dir: folderOf(scriptsUpTo(current, releases)) }).migrate();
  const migrator = loggingMigrator({ url: db.url, dir: folderOf(releases) });
  if (expected.error) {
    await expect(migrator.migrate({ to: target })).rejects.toThrow(new RegExp(ourError(expected.error), 'i'));
    return;
  }
  expect(stepsOf(await migrator.migrate({ to: target }))).toEqual(expected.steps);
  expect(migrator.log.some((line) => line.startsWith('warning'))).toBe(expected.warning ?? false);
  const applied = (await migrator.status()).scripts.filter(({ state }) => state !== 'pending');
  expect(Object.fromEntries(applied.map(({ id }) => id.split('-').map(Number)))).toEqual(expected.after);
});
