import { BcdbHealthIndicator, BcdbModule } from '../../lib/index.js';
import { writeFiles } from '../support/temp.js';
import { boot, logged, project } from './apps.js';

const script = 'db/migrate/001_first/002_more.up.sql';
const withScript = (sql) => project({ adapter: 'sqlite3', database: 'app.db' }, { files: { [script]: sql } });

it('boots healthy with a stub that nobody has filled in', async () => {
  const app = await boot([BcdbModule.forRoot(withScript('-- To do'))]);
  expect(logged).toContainEqual(expect.stringMatching(/^warn.*1-2 .* stays pending/));
  expect((await app.get(BcdbHealthIndicator).check('db', { timeoutMs: 30_000 })).db.status).toBe('up');
});

it.each([
  ['development', 1],
  ['production', 0],
])('warns of an edited script in %s %d time(s)', async (env, count) => {
  const options = withScript('SELECT 1');
  await boot([BcdbModule.forRoot(options)]);
  writeFiles(options.root, { [script]: 'SELECT 2' });
  const before = process.env.NODE_ENV;
  process.env.NODE_ENV = env;
  await boot([BcdbModule.forRoot(options)]).finally(() => (process.env.NODE_ENV = before));
  expect(logged.filter((line) => /^warn.*1-2 .* has changed/.test(line))).toHaveLength(count);
});
