import { expect, it } from '@jest/globals';
import { until } from '../../support/process.js';
import { writeFiles } from '../../support/temp.js';
import { kindsOf, project, table } from './support.js';

const addColumn = (name) => `ALTER TABLE mice ADD ${name} integer`;
const dropColumn = (name) => `ALTER TABLE mice DROP COLUMN ${name}`;

/** What verify and dump must do on every database. */
export function everyDatabase(server) {
  const setUp = async (scripts) => {
    const database = await server.createDatabase();
    return { database, app: project(server, database.entry, scripts) };
  };

  it('names each faulty script once, and judges the rest from the right schema', async () => {
    const { app } = await setUp({
      '1-1': table('mice', 'id integer PRIMARY KEY, first integer, second integer'),
      '1-2': [`${addColumn('a')}; ${addColumn('b')}`, dropColumn('a')],
      '1-3': [addColumn('c'), `${dropColumn('c')}; DROP TABLE nowhere`],
      '1-4': ['CREATE INDEX by_all ON mice (a, b, c)'],
      '1-5': `up() { this.dropColumn('mice', 'second'); } down() { throw new IrreversibleMigration('Its values are gone.'); }`,
      '1-6': [dropColumn('first'), addColumn('first')],
      '1-7': `up() { this.addColumn('mice', 'd', 'integer'); }`,
      '1-8': `change() { this.execute('DELETE FROM mice'); }`,
      '1-9': ['INSERT INTO mice (id) VALUES (1)', ''],
      '2-1': [addColumn('e'), `${dropColumn('e')}; ${dropColumn('d')}`],
      '2-2': ['UPDATE mice SET d = e', '-- bcdb: irreversible The old values are lost.\r\n'],
      '2-3': `up() { this.setNullable('mice', 'a', true); } down() { this.setDefaultValue('mice', 'a', 7); }`,
      '2-4': `up() {} down() { throw new TypeError('oops'); }`,
      '2-5': `change() { this.addIndex('mice', ['d', 'e']); }`,
    });
    const report = await app.verify();
    expect(kindsOf(report)).toEqual([
      '1-2 down-differs',
      '1-3 down-fails',
      '1-4 no-down',
      '1-7 no-down',
      '1-8 no-down',
      '1-9 up-again-fails',
      '2-1 down-differs',
      '2-3 down-differs',
      '2-4 down-fails',
    ]);
    expect(report.findings.flatMap(({ differences }) => differences)).toMatchObject([
      { change: 'extra', kind: 'column', table: 'mice', name: 'b' },
      { change: 'missing', kind: 'column', table: 'mice', name: 'd' },
      { change: 'changed', name: 'a', actual: expect.stringMatching(/default '?7/) },
    ]);
    expect(report.findings[1].message).toContain('DROP TABLE nowhere');
    expect(report.scripts.filter(({ result }) => result !== 'faulty')).toEqual([
      { id: '1-1', name: 'step', result: 'passed' },
      { id: '1-5', name: 'step', result: 'irreversible', reason: 'Its values are gone.' },
      { id: '1-6', name: 'step', result: 'passed' },
      { id: '2-2', name: 'step', result: 'irreversible', reason: 'The old values are lost.' },
      { id: '2-5', name: 'step', result: 'passed' },
    ]);
    expect(await app.run('dump')).toMatchObject({ stdout: '' });
  });

  it("blames no script for an earlier one's rows or session, and stops at an up that fails", async () => {
    const { app } = await setUp({
      '1-1': table('kinds', 'n integer'),
      '1-2': ['CREATE TEMPORARY TABLE passing (n integer); INSERT INTO kinds VALUES (1)', ''],
      '1-3': `up() {} async down() { if ((await this.query('SELECT n FROM kinds')).length > 1) throw new Error('twins'); }`,
      '1-4': ['INSERT INTO kinds VALUES (2)', ''],
      '1-5': `change() { this.addIndex('kinds', ['n'], { unique: true }); }`,
      '1-6': table('kinds'),
      '1-7': table('later'),
    });
    const report = await app.verify();
    expect(kindsOf(report)).toEqual(['1-6 up-fails']);
    expect(report.scripts.slice(4).map(({ result }) => result)).toEqual(['passed', 'faulty', 'unchecked']);
  });

  it('only applies adopted scripts and those up to --after', async () => {
    const { app } = await setUp({
      '0-1': [table('mice')[0]],
      '0-2': [addColumn('a'), ''],
      '1-1': [addColumn('b')],
      '1-2': [addColumn('c'), dropColumn('c')],
    });
    const manifest = { version: 1, table: '_prisma_migrations', scripts: { 1: 'mice', 2: 'a' } };
    writeFiles(app.cwd, { 'db/migrate/0/adopted-prisma.json': JSON.stringify(manifest) });
    const results = async (...args) => (await app.verify(...args)).scripts.map(({ result }) => result);
    expect(await results()).toEqual(['exempt', 'exempt', 'faulty', 'passed']);
    if (server.name !== 'sqlite') return;
    expect(await results('--after', '1-1')).toEqual(['exempt', 'exempt', 'exempt', 'passed']);
    expect(await results('--after', '0-0')).toEqual(['irreversible', 'faulty', 'faulty', 'passed']);
    app.add({ '0-2': [addColumn('id')] });
    expect(await results()).toEqual(['exempt', 'faulty', 'unchecked', 'unchecked']);
  });

  it('runs a late script in both orders, by the flag or because it is pending', async () => {
    const { app } = await setUp({
      '1-1': table('mice', 'id integer PRIMARY KEY, age integer'),
      '2-1': `change() { this.renameColumn('mice', 'age', 'weeks'); }`,
    });
    await app.migrate();
    app.add({
      '1-2': `change() { this.addIndex('mice', ['age']); }`,
      '1-3': table('snapshot').with(0, 'CREATE TABLE snapshot AS SELECT * FROM mice'),
    });
    const pending = await app.verify();
    expect([pending.late, kindsOf(pending)]).toEqual([['1-2', '1-3'], ['1-2 late-fails']]);

    const named = await app.verify('--late', '1-3');
    expect(kindsOf(named)).toEqual(['1-3 late-differs', '1-2 late-fails']);
    expect(named.findings[0].differences).toMatchObject([
      { change: 'missing', table: 'snapshot', name: 'age' },
      { change: 'extra', table: 'snapshot', name: 'weeks' },
    ]);
  });

  it('finds drift from the applied scripts in their recorded order, and dumps it', async () => {
    const { app, database } = await setUp({
      '1-1': table('mice'),
      '2-1': [addColumn('age')],
    });
    await app.migrate();
    app.add({ '1-2': ['CREATE INDEX by_age ON mice (age)'] });
    await app.migrate();
    app.add({ '2-2': table('pending') });
    expect(await app.run('verify', '--drift')).toMatchObject({ code: 0, stdout: 'No drift.\n' });

    await database.query(addColumn('by_hand'));
    await database.query('CREATE TABLE stray (n integer)');
    const { findings } = await app.verify('--drift');
    expect(findings).toMatchObject([
      {
        kind: 'drift',
        differences: [
          { change: 'extra', kind: 'column', name: 'by_hand' },
          { change: 'extra', kind: 'table', name: 'stray' },
        ],
      },
    ]);
    const { stdout } = await app.run('dump');
    expect(stdout).toMatch(
      /^table mice.*\n {2}column age: int.*\n {2}column by_hand: int.*\n {2}column id: /,
    );
    expect(stdout).not.toContain('bcdb_migrations');
  });

  it('works where the selected database does not exist, and does not create it', async () => {
    const { entry } = await server.createDatabase();
    const app = project(
      server,
      { ...entry, database: 'not_there' },
      { '1-1': table('mice'), '2-1': table('cages') },
    );
    const { code, stdout } = await app.run('verify', '--late', '1-1');
    expect([code, stdout]).toEqual([0, 'Scripts: 2 passed. Also run late: 1-1.\n']);
    for (const command of [['dump'], ['verify', '--drift']])
      expect(await app.run(...command)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('not_there'),
      });
  });

  it.each(['SIGINT', 'SIGTERM'] as const)(
    'removes the scratch database on %s, though a script hangs',
    async (signal) => {
      const wait = { postgresql: 'SELECT pg_sleep(600)', mysql: 'ALTER TABLE mice ADD n int; DO SLEEP(600)' }[
        server.name
      ];
      const hang =
        signal === 'SIGINT' && wait
          ? `this.query('${wait}')`
          : 'new Promise(() => setInterval(() => {}, 1000))';
      const { app } = await setUp({
        '1-1': table('mice'),
        '1-2': `async up() { await this.query('SELECT * FROM mice'); setTimeout(() => console.error('hanging'), 200); await ${hang}; }`,
      });
      const { child, output, done } = app.start('verify');
      await until(() => output.stderr.includes('hanging'));
      expect(await app.scratchDatabases()).toHaveLength(1);
      child.kill(signal);
      setTimeout(() => child.kill(signal), 5);
      expect((await done).signal).toBe(signal);
      expect(await app.scratchDatabases()).toEqual([]);
    },
  );
}

/** Where a database can be copied, a faulty down costs no build from the first script. */
export function whereCopied(server) {
  it('starts from a copy after the second faulty down of a long history, and removes it', async () => {
    const scripts = { '1-1': `up() { console.error('first script'); this.createTable('mice'); }` };
    for (let number = 2; number <= 26; number++) scripts[`1-${number}`] = table(`t${number}`);
    for (const [index, name] of ['a', 'b', 'c'].entries())
      scripts[`2-${index + 1}`] = [addColumn(name), 'DROP TABLE mice'];
    scripts['2-4'] = `change() { this.addIndex('mice', ['a', 'b', 'c']); }`;
    const app = project(server, (await server.createDatabase()).entry, scripts);
    const report = await app.verify('--after', '1-26');
    expect(kindsOf(report)).toEqual(['2-1 down-differs', '2-2 down-differs', '2-3 down-differs']);
    expect(report.stderr).toContain('passed 2-4 step (4 of 4)');
    expect(report.stderr.match(/first script/g)).toHaveLength(2);
  });
}
