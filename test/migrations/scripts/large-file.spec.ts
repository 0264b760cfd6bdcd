import { start } from '../../support/process.js';
import { tempProject } from '../../support/temp.js';
import { useSqlite } from '../../support/test-database.js';

it('applies a 50 MB SQL file in under 400 MB', async () => {
  const db = await useSqlite().createDatabase();
  // CRLF and a character beyond Latin-1 make it the worst case for memory.
  const insert = "INSERT INTO a VALUES (1234567, 'a mouse, or 鼠, with a rather long name');\r\n";
  const count = Math.floor((50 * 2 ** 20) / Buffer.byteLength(insert));
  const cwd = tempProject({
    'db/migrate/1/1_rows.up.sql': `CREATE TABLE a (n integer, s text);${insert.repeat(count)}`,
  });
  const input = `import { migrate } from 'nestjs-bcdb/migrations';
    await migrate({ url: ${JSON.stringify(db.url)} });
    console.log(process.resourceUsage().maxRSS / 1024);`;
  const { stdout } = await start(process.execPath, ['--input-type=module'], { cwd, input }).done;
  expect(await db.query('SELECT count(*) AS count FROM a')).toEqual([{ count }]);
  expect(Number.parseFloat(stdout)).toBeLessThan(400);
});
