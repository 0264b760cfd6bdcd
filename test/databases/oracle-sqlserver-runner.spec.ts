import { jest } from '@jest/globals';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import oracledb from 'oracledb';
import { migrate } from '../../lib/migrations/migrator.js';
import { Migration } from '../../lib/migrations/scripts/migration.js';
import { freePort, start } from '../support/process.js';
import { projectRoot, tempDir } from '../support/temp.js';
import { startStandIn } from './sqlserver-stand-in.js';

// Neither stand-in runs SQL: these tests show what the runner sends, and in which order.

class CreateMice extends Migration {
  up() {
    this.createTable('mice', (t) => t.addColumn('name', 'string'));
    this.execute("UPDATE mice SET name = 'Pip'");
  }
}
const scripts = [{ id: '1-1', migration: CreateMice }];
const inOrder = (...steps) => new RegExp(steps.join('[^]*'));

test('SQL Server gets a script and its history row in one transaction, under the lock', async () => {
  const server = await startStandIn({
    answer(sql) {
      if (sql.includes('sp_getapplock')) return { row: { status: '0' } };
      return sql.startsWith('SELECT') && !sql.includes('sys.tables')
        ? { errors: [[208, 'Invalid object name.']] }
        : undefined;
    },
  });
  await migrate({
    url: `sqlserver://keeper:cheddar@127.0.0.1:${server.port}/zoo?encrypt=false`,
    scripts,
  }).finally(server.stop);
  const sent = server.received.map(({ sql }) => sql).join('\n');
  expect(sent).toMatch(
    inOrder(
      'sp_getapplock',
      'CREATE TABLE \\[zoo\\].\\[keeper\\].\\[bcdb_migrations\\]',
      'BEGIN TRANSACTION',
      'sp_releaseapplock',
    ),
  );
  const [transaction] = sent.split('BEGIN TRANSACTION\n')[1].split('COMMIT TRANSACTION');
  expect(transaction).toMatch(inOrder('CREATE TABLE \\[mice\\]', 'UPDATE mice'));
  expect(transaction).toMatch(/INSERT INTO .*bcdb_migrations/);
});

test('Oracle gets each DDL statement announced first, and DML with its history row', async () => {
  const sent = [];
  async function execute(sql, _, { autoCommit }) {
    sent.push(`${autoCommit ? 'alone' : 'held'}: ${sql.replace(/\s+/g, ' ')}`);
    if (sql.endsWith('AS name FROM dual')) return { metaData: [{ name: 'NAME' }], rows: [['KEEPER']] };
    if (/^SELECT .* FROM "/.test(sql)) throw Object.assign(new Error('ORA-00942'), { code: 'ORA-00942' });
    return {};
  }
  const connecting = jest
    .spyOn(oracledb, 'getConnection')
    .mockResolvedValue({ execute, close: async () => {} });
  await migrate({ url: `oracle://keeper:cheddar@127.0.0.1:${await freePort()}/lab`, scripts }).finally(() =>
    connecting.mockRestore(),
  );
  const announced = 'inDoubt.*\nheld: COMMIT WRITE WAIT\nalone: ';
  expect(sent.join('\n')).toMatch(
    inOrder(
      'DBMS_LOCK.REQUEST',
      'CREATE TABLE "KEEPER"."BCDB_MIGRATIONS"',
      `${announced}CREATE TABLE "MICE"`,
      `${announced}CREATE SEQUENCE "SEQ_MICE_ID"`,
      "held: UPDATE mice .*\nheld: UPDATE .*state = 'applied'.*\nheld: COMMIT",
      'DBMS_LOCK.RELEASE',
    ),
  );
});

test('a missing driver is named, with its install command', async () => {
  const cwd = tempDir({ 'package.json': '{ "type": "module" }' });
  cpSync(join(projectRoot, 'dist/esm/lib'), join(cwd, 'lib'), { recursive: true });
  const program = `import { migrate } from './lib/migrations/index.js';
    for (const scheme of ['oracle', 'sqlserver']) {
      const url = scheme + '://ann:cheese@127.0.0.1:${await freePort()}/zoo';
      await migrate({ url }).catch((error) => console.log(error.name, error.message));
    }`;
  const { stdout } = await start(process.execPath, ['--input-type=module'], { cwd, input: program }).done;
  expect(stdout).toMatch(
    /^MissingPackageError .*npm install oracledb\nMissingPackageError .*npm install mssql\n$/,
  );
});
