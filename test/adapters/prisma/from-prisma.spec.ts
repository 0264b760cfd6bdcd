import { describe, expect, it } from '@jest/globals';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { migrate } from '../../../lib/migrations/index.js';
import { describeFlavour, useMysql } from '../../support/mysql.js';
import { usePostgres } from '../../support/postgres.js';
import { bcdb } from '../../support/process.js';
import { filesIn, projectWith } from '../../support/projects.js';
import { writeFiles } from '../../support/temp.js';
import { useSqlite } from '../../support/test-database.js';

const source = (provider) => `datasource db {\n  provider = "${provider}" // not "other"\n}\n`;
const lines = (text) => text.replace(/; |(?<=\{) | (?=\})/g, '\n') + '\n';
const first = lines(`enum Fuel { GAS; WOOD }
model Kiln { id Int @id @default(autoincrement()); name String?; fuel Fuel @default(GAS); price Decimal @default(1.5); at DateTime @default(now()); pots Pot[] }
model Pot { id Int @id; kilnId Int; kiln Kiln @relation(fields: [kilnId], references: [id], onDelete: Cascade); size BigInt?; @@index([kilnId]) }`);
const second = first
  .replace('name String?', 'lit Boolean @default(false)')
  .replace('size BigInt?', 'size BigInt @default(0)');

// No test may have Prisma download its engine.
const generate = (cwd, url, env = {}) =>
  bcdb(['generate', 'sync', '--from-prisma', '--url', url], {
    cwd,
    env: { PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false', ...env },
  });

describe.each([
  ['sqlite', useSqlite, '@prisma/adapter-better-sqlite3', ''],
  ['postgresql', usePostgres, '@prisma/adapter-pg', '?schema=lab'],
])('generate --from-prisma on %s', (provider, use, adapter, query) => {
  const server = use();

  it('writes scripts that pass verify, warns of lost data, and then has nothing to write', async () => {
    const database = await server.createDatabase();
    const url = database.url + query;
    const cwd = projectWith(['prisma', '@prisma/schema-engine-wasm', adapter], {
      'prisma.config.ts': `export default { schema: path.join('db', 'models') }`,
      'db/models/source.prisma': source(provider),
      'db/models/all/kilns.prisma': first,
    });
    expect(await generate(cwd, url)).toMatchObject({ code: 0, stderr: '' });
    await migrate({ url, root: cwd });
    writeFiles(cwd, { 'db/models/all/kilns.prisma': second });
    const { stdout, stderr } = await generate(cwd, url);
    expect(stdout).toBe('db/migrate/001_initial/002_sync.up.sql\ndb/migrate/001_initial/002_sync.down.sql\n');
    expect(stderr).toMatch(
      /^warning: \S+002_sync.up.sql:\d+: Drops the column "Kiln"."name". Its data will be lost.*\n$/,
    );
    expect(Object.values(filesIn(join(cwd, 'db/migrate'))).join()).not.toMatch(/bcdb_migrations|"lab"/);
    expect((await bcdb(['verify', '--url', url], { cwd })).stdout).toBe('Scripts: 2 passed.\n');
    await migrate({ url, root: cwd });
    expect(await generate(cwd, url)).toMatchObject({
      code: 0,
      stdout: '',
      stderr: expect.stringContaining('matches the schema'),
    });
  });
});

it.each([
  [
    [],
    source('sqlite') + first,
    /migrate diff` (failed|printed no SQL)[^]*npm install --save-dev --save-exact @prisma\/schema-engine-wasm@\d/,
  ],
  [
    ['@prisma/schema-engine-wasm'],
    source('sqlite') + lines('model Kiln { id Nope }'),
    /Type "Nope" is neither/,
  ],
  [[], first, /has no datasource/],
  [[], source('mysql'), /is for mysql, but the chosen database is SQLite/],
])('with %j, writes nothing for a schema that it can not compare', async (packages, schema, message) => {
  const cwd = projectWith(['prisma', '@prisma/adapter-better-sqlite3', ...packages], {
    'prisma/schema.prisma': schema,
  });
  const { code, stderr } = await generate(cwd, 'sqlite:a.db');
  expect([code > 0, stderr]).toEqual([true, expect.stringMatching(message)]);
  expect(Object.keys(filesIn(cwd)).filter((path) => path.startsWith('db/'))).toEqual([]);
});

// The engine for MySQL is a download, so a stand-in answers Prisma's own command.
const engine = `#!${process.execPath}
require('node:readline').createInterface(process.stdin).on('line', (line) => {
  const { id, params, method } = JSON.parse(line);
  if (!method) return;
  require('node:fs').writeFileSync(__dirname + '/asked', process.argv.join(' ') + line);
  const [create, drop] = ['CREATE TABLE \`Kiln\` (\`id\` INT);\\n-- DropTable\\nDROP TABLE \`bcdb_migrations\`;', 'DROP TABLE \`Kiln\`;'];
  const content = '-- Step\\n' + (params.to.tag === 'schemaDatamodel' ? create : drop);
  console.log(JSON.stringify({ jsonrpc: '2.0', id: 0, method: 'print', params: { content } }));
  console.log(JSON.stringify({ jsonrpc: '2.0', id, result: { exitCode: 0 } }));
});`;

describeFlavour('MariaDB')('generate --from-prisma on MariaDB', () => {
  const server = useMysql('MariaDB');

  it("asks the app's own prisma about the chosen database", async () => {
    const { url, name } = await server.createDatabase();
    const cwd = projectWith(['prisma'], {
      'prisma/schema.prisma': source('mysql') + first,
      'engine.cjs': engine,
    });
    chmodSync(join(cwd, 'engine.cjs'), 0o755);
    expect(await generate(cwd, url, { PRISMA_SCHEMA_ENGINE_BINARY: join(cwd, 'engine.cjs') })).toMatchObject({
      code: 0,
      stderr: '',
    });
    expect(readFileSync(join(cwd, 'asked'), 'utf8')).toContain(`:${server.port}/${name}`);
    expect(filesIn(join(cwd, 'db/migrate/001_initial'))).toEqual({
      '001_sync.up.sql': '-- Step\nCREATE TABLE `Kiln` (`id` INT);\n',
      '001_sync.down.sql': '-- Step\nDROP TABLE `Kiln`;\n',
    });
  });
});
