import { describe, expect, it } from '@jest/globals';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { migrate } from '../../../lib/migrations/index.js';
import { loadClass } from '../../../lib/migrations/scripts/load-class.js';
import { recorderKey } from '../../../lib/migrations/scripts/migration.js';
import { adoptBering } from '../../../lib/tools/adopt/bering/adopt-bering.js';
import { portScript } from '../../../lib/tools/adopt/bering/port-script.js';
import { DiskFolder } from '../../../lib/tools/generate/disk-folder.js';
import { usePostgres } from '../../support/postgres.js';
import { bcdb } from '../../support/process.js';
import { filesIn, stepsOf } from '../../support/projects.js';
import { projectRoot, tempDir, tempProject, writeFiles } from '../../support/temp.js';

const fixtures = filesIn(join(import.meta.dirname, 'fixtures/bering'));
// The calls that Groovy 2.4 made from each fixture, with a row's values as Bering would write them.
const vectors = JSON.parse(readFileSync(join(projectRoot, 'test/vectors/bering-groovy.json'), 'utf8'));

const groovy = (up, members = '') =>
  `class Step extends edu.northwestern.bioinformatics.bering.Migration {\n  void up() {\n${up}\n  }\n  void down() {}\n${members}}\n`;
const port = (source) => portScript({ path: 'a.groovy', name: 'step', source, externalPath: (path) => path });

/** A value without the quotes that a database does without. */
const asSql = (value) => {
  if (typeof value === 'function') return value();
  return value === null
    ? null
    : typeof value === 'string' && !/^-?[\d.]+$/.test(value)
      ? `'${value}'`
      : String(value);
};

async function callsOf(text, half = 'up') {
  const file = join(tempDir({ 'port.ts': text }), 'port.ts');
  const [script, calls] = [new (await loadClass({ file }))(), []];
  const note = (name, args) => void calls.push([name, ...args.filter((each) => each !== undefined)]);
  const table = {
    addColumn: (...args) => note('t.addColumn', args),
    addVersionColumn: () => note('t.addVersionColumn', []),
    setIncludePrimaryKey: (include) => note('t.includePrimaryKey', [include]),
    set includePrimaryKey(include) {
      this.setIncludePrimaryKey(include);
    },
  };
  script[recorderKey] = (name, [first, ...rest]) => {
    if (name === 'databaseMatches') return 'postgresql'.includes(first);
    if (name === 'insert')
      rest[0] = Object.fromEntries(Object.entries(rest[0]).map(([key, value]) => [key, asSql(value)]));
    note(name, name === 'createTable' ? [first] : [first, ...rest]);
    if (name === 'createTable') rest[0](table);
  };
  try {
    script[half]();
  } catch (error) {
    calls.push(['throw', error.message]);
  }
  return JSON.parse(JSON.stringify(calls).replace(/[\da-f]{8}-[\da-f-]{27}/g, 'UUID'));
}

describe('a port', () => {
  it.each(Object.entries(fixtures))(
    'of %s makes the calls that Groovy does, and keeps its comments',
    async (name, source) => {
      const { text, problems, notices } = port(source);
      expect([problems, notices]).toEqual([[], []]);
      expect({ up: await callsOf(text), down: await callsOf(text, 'down') }).toEqual(vectors[name]);
      for (const comment of source.match(/\/\/ .*[^)\n]$|\/\* .*|(?<=^ )\* \w.*/gm))
        expect(text).toContain(comment);
    },
  );

  it('leaves out what Bering passed over, and says so', async () => {
    const { text, notices } = port(
      groovy(
        `addColumn('kilns ', '"user"', 'string', length: 8, onDelete: 'cascade', limit: 9)\n[1].each { insert('a', [b: "no. $it"]) }`,
      ),
    );
    expect(await callsOf(text)).toEqual([
      ['addColumn', 'kilns', 'user', 'string', { limit: 9 }],
      ['insert', 'a', { b: "'no. 1'" }],
    ]);
    expect(notices.join('\n')).toMatch(/:3: .*"length".*\n.*:3: .*"onDelete".*\n.*:4: .*inserted as text/);
  });

  it.each([
    `try { execute('a') }\ncatch (e) { }`,
    `execute(System.getProperty('sql'))`,
    `adapter.execute('a')`,
    `execute("at \${new Date()}")`,
    `execute("\${1 / 2}")`,
    `execute("\${[1, 2]}")`,
    `execute('a'.replaceAll('a+', 'b'))`,
    `if ([1] == [1]) execute('a')`,
    `dropTable('sales.receipts')`,
    `dropTable('a', 'b', 'c')`,
    `(['a'] as Set).each { execute(it) }`,
    `['a']*.trim()`,
    `[[1]].each { for (x in it) { return } }`,
    `execute('never closed)`,
    `execute(unheardOf)`,
  ])('refuses to run while %s is in it, and names the line', async (statement) => {
    const { text, problems } = port(groovy(`execute('first')\n${statement}`));
    expect(problems[0]).toMatch(/^a\.groovy:4: can't port /);
    expect(statement).toContain(/Not ported, because.*\n *\/\/ (.+)/.exec(text)[1]);
    expect(await callsOf(text)).toEqual([
      ['throw', expect.stringContaining('a.groovy:4 could not be ported')],
    ]);
  });

  it.each([
    '',
    'class A extends Other { void up() {} }',
    groovy('execute("a")').slice(0, -3),
    groovy('').replace('up', 'upp'),
  ])('of %j, which is no whole script, refuses to run', async (source) => {
    const { text, problems } = port(source);
    expect([problems.length > 0, await callsOf(text)]).toEqual([true, [['throw', expect.any(String)]]]);
  });
});

describe('adopt bering', () => {
  const server = usePostgres();
  const tree = 'core/src/main/db/migrate';
  const old = {
    [`${tree}/001_first/001_create_kilns.groovy`]: groovy(
      `createTable('KILNS') { t -> t.addColumn('Name', 'string') }`,
    ),
    [`${tree}/001_first/003_no-test.groovy`]: groovy('// No longer needed.'),
    [`${tree}/021_2.10/001_rows.groovy`]: groovy(
      `external('001_rows.sql')\nexternal('../../shared/more.sql')`,
    ).replaceAll('\n', '\r\n'),
    [`${tree}/021_2.10/001_rows.sql`]: `INSERT INTO Kilns (name) VALUES ('north')`,
    'core/src/main/db/shared/more.sql': `INSERT INTO Kilns (name) VALUES ('south')`,
    'pom.xml': '<artifactId>bering-maven-plugin</artifactId>',
  };

  it('ports a tree, takes its database over, and builds a new one with no setting', async () => {
    const [cwd, database] = [tempProject(old), await server.createDatabase()];
    await database.query(`CREATE TABLE kilns (id serial PRIMARY KEY, name text);
      CREATE TABLE bering_version (release int, migration int); INSERT INTO bering_version VALUES (1, 3)`);
    const { code, stdout, stderr } = await bcdb(['adopt', 'bering', '--url', database.url], { cwd });
    expect([code, stdout]).toEqual([0, expect.stringContaining('Applied: 1-1, 1-3\nPending: 21-1\n')]);
    expect(stderr).toMatch(/with the same schema as this one[^]*pom.xml:1/);
    expect(Object.keys(filesIn(join(cwd, 'db/migrate')))).toEqual([
      '001_first/001_create_kilns.ts',
      '001_first/003_no_test.ts',
      '001_first/adopted-bering.json',
      '021_2.10/001_rows.sql',
      '021_2.10/001_rows.ts',
      '021_2.10/adopted-bering.json',
      'external/shared/more.sql',
    ]);
    expect(stepsOf(await migrate({ url: database.url, root: cwd }))).toEqual(['up 21-1']);
    const fresh = await server.createDatabase();
    expect(stepsOf(await migrate({ url: fresh.url, root: cwd }))).toHaveLength(3);
    expect(await fresh.query('SELECT name FROM kilns')).toHaveLength(2);
    expect((await bcdb(['lint'], { cwd })).stderr).toContain('Passed over 3');
  });

  it('exits with 1 until a script is finished, and keeps what was done by hand', async () => {
    const cwd = tempDir({ 'db/migrate/1/1_odd.groovy': groovy('adapter.begin()') });
    const run = () => bcdb(['adopt', 'bering'], { cwd });
    expect(await run()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("1_odd.groovy:3: can't port the call adapter.begin()"),
    });
    expect(await run()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('1_odd.ts is still to be finished'),
    });
    const finished = { 'db/migrate/1/1_odd.ts': port(groovy(`execute('SELECT 1')`)).text };
    writeFiles(cwd, finished);
    expect([(await run()).code, filesIn(cwd)]).toMatchObject([0, finished]);
  });

  it.each([
    [{ 'new/1/1_own.up.sql': '' }, 'has the number of'],
    [{ 'old/1/2_b.groovy': Buffer.from('// Öfen', 'latin1') }, 'not valid UTF-8'],
    [{ 'old/1/01_twin.groovy': '' }, 'needs a number of its own'],
    [
      { 'old/1/2_b.groovy': groovy(`external('2_b.up.sql')`), 'old/1/2_b.up.sql': '' },
      'would be taken for a script',
    ],
  ])('writes nothing beside %j', (files, message) => {
    const root = tempDir({ 'old/1/1_a.groovy': groovy(''), ...files });
    const before = filesIn(root);
    expect(() => adoptBering(new DiskFolder(join(root, 'new')), join(root, 'old'))).toThrow(message);
    expect(filesIn(root)).toEqual(before);
  });
});
