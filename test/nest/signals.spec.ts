import { mark, marks, sleepers, sleepSql } from '../migrations/fleet/support.js';
import { usePostgres } from '../support/postgres.js';
import { start, until } from '../support/process.js';
import { projectRoot, tempDir } from '../support/temp.js';

const server = usePostgres();

it('stops a boot on SIGTERM, with its script rolled back and its statement ended', async () => {
  const db = { ...(await server.createDatabase()), kind: 'postgresql' };
  await db.query('CREATE TABLE probe (n integer)');
  const dir = tempDir({ '1/1_slow.up.sql': `${mark(1)}; ${sleepSql(db.kind, 600)}` });
  const input = `import { NestFactory } from '@nestjs/core';
    import { BcdbModule } from 'nestjs-bcdb';
    await NestFactory.createApplicationContext(BcdbModule.forRoot(${JSON.stringify({ url: db.url, migrations: { dir } })}));`;
  const app = start(process.execPath, ['--input-type=module'], { cwd: projectRoot, input });
  await until(async () => (await sleepers(db)).length > 0);
  app.child.kill('SIGTERM');
  expect((await app.done).signal).toBe('SIGTERM');
  expect([await sleepers(db), await marks(db)]).toEqual([[], []]);
});
