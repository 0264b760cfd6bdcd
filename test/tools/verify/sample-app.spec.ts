import { describe, expect, it } from '@jest/globals';
import { join } from 'node:path';
import { usePostgres } from '../../support/postgres.js';
import { bcdb } from '../../support/process.js';
import { projectRoot } from '../../support/temp.js';
import { useSqlite } from '../../support/test-database.js';

describe.each([
  ['SQLite', useSqlite],
  ['PostgreSQL', usePostgres],
])("the sample app's scripts on %s", (_, useServer) => {
  const server = useServer();

  it('pass lint and verify', async () => {
    const { url } = await server.createDatabase();
    const run = (command) => bcdb([command, '--url', url], { cwd: join(projectRoot, 'sample-app') });
    expect(await run('lint')).toMatchObject({ code: 0 });
    expect(await run('verify')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Scripts: \d+ passed\.\n$/),
    });
  });
});
