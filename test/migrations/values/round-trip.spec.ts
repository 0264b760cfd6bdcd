import fc from 'fast-check';
import { types } from 'node:util';
import { connect } from '../../../lib/databases/connect.js';
import { interpretEntry } from '../../../lib/databases/settings/interpret-entry.js';
import { values } from '../../support/catalog.js';
import { eachDatabase } from '../../support/each-database.js';
import { bcdb } from '../../support/process.js';
import { failureOf, migratorOf, scriptFile } from '../../support/scripts.js';
import { seed } from '../../support/seed.js';
import { tempProject } from '../../support/temp.js';
import { ambiguousJson, columnTypes, shown, typesToCreate } from './column-types.js';

const ways = {
  'as the rows that it gave': `this.insert('copy', rows);`,
  'in new rows': `for (const row of rows) this.insert('copy', { ...row });`,
  'as parameters': `for (const row of rows)
    await this.query('INSERT INTO copy VALUES (' + Object.keys(row).map(() => '?') + ')', Object.values(row));`,
  'in updates': `for (const { n, ...row } of rows) {
    this.insert('copy', { n });
    await this.query('UPDATE copy SET ' + Object.keys(row).map((name) => name + ' = ?') + ' WHERE n = ?', [...Object.values(row), n]); }`,
  'after a resume': `this.execute('SELECT * FROM gate'); this.insert('copy', rows);`,
};
const zones = ['Europe/Oslo', 'America/St_Johns', 'Pacific/Kiritimati'];

function shapeOf(value) {
  if (types.isDate(value)) return 'date';
  if (typeof value !== 'object' || value === null || Buffer.isBuffer(value)) return value;
  return Object.entries(value).map(([key, member]) => [key, shapeOf(member)]);
}

eachDatabase(({ kind, server, createDatabase }) => {
  async function filled(offset, moreJson) {
    const db = await createDatabase();
    const all = columnTypes(kind, moreJson);
    const columns = Object.keys(all).map((type, index) => ({ type, name: `c${index}` }));
    const cells = Object.values(all).map((each) => fc.option(each, { nil: 'NULL', freq: 10 }));
    const rows = fc.sample(fc.tuple(...cells), { seed: seed + offset, numRuns: 25 });
    // Real data has days that don't exist, which a strict server would not take.
    if (kind === 'mysql') await server.admin(`SET GLOBAL sql_mode = 'STRICT_TRANS_TABLES'`);
    for (const sql of typesToCreate[kind] ?? []) await db.query(sql);
    for (const table of ['source', 'copy'])
      await db.query(
        `CREATE TABLE ${table} (n integer, ${columns.map(({ name, type }) => `${name} ${type}`)})`,
      );
    await db.query(`INSERT INTO source VALUES ${rows.map((row, n) => `(${n}, ${row})`)}`);
    const list = columns.map(({ name, type }) => `${shown(kind, name, type)} AS ${name}`);
    const read = async (table) =>
      (await db.query(`SELECT ${list} FROM ${table} ORDER BY n`)).flatMap((row, n) =>
        columns.map(({ name, type }) => `${n} ${type}: ${row[name]}`),
      );
    return { db, read, columns };
  }

  it.each(Object.entries(ways))('writes every type back unchanged: %s', async (way, code) => {
    const index = Object.keys(ways).indexOf(way);
    const { db, read } = await filled(index, code.includes("'copy', rows") ? ambiguousJson : []);
    // With a parameter, MySQL answers in another protocol.
    const query = index % 2 === 0 ? `'SELECT * FROM source'` : `'SELECT * FROM source WHERE n >= ?', [0]`;
    const script = scriptFile(
      `transaction = ${!code.includes('gate')}; async up() { const rows = await this.query(${query}); ${code} }`,
    );
    const cwd = tempProject({ 'db/migrate/1/1_copy.mjs': script });
    const migrate = (zone) =>
      bcdb(['migrate', '--url', db.url], { cwd, env: { TZ: zones[(zone + seed) % zones.length] } });
    if (code.includes('gate')) {
      expect((await migrate(index + 1)).stderr).toMatch(/gate[^]*next run resumes/);
      await db.query('CREATE TABLE gate (n integer)');
    }
    expect(await migrate(index)).toMatchObject({ code: 0, stderr: expect.stringMatching(/up 1-1/) });
    expect(await read('copy')).toEqual(await read('source'));
  });

  it("gives scripts the driver's own types and values", async () => {
    const { db, columns } = await filled(9, ambiguousJson);
    // The driver would show six digits of a FLOAT, a placeholder for a null geometry, and null for a day that doesn't exist.
    const differs = (type) => kind === 'mysql' && /^(float|date)/.test(type);
    const sql = `SELECT ${columns.filter(({ type }) => !differs(type)).map(({ name }) => name)} FROM source ORDER BY n`;
    let given;
    await migratorOf(db, [async (m) => (given = await m.query(sql))]).migrate();
    const plain = await connect(interpretEntry(db.entry));
    expect(shapeOf(given)).toEqual(shapeOf(await plain.query(sql).finally(() => plain.close())));
  });

  it('writes a Date in UTC, as a parameter and in a row alike, and reads it back', async () => {
    const db = await createDatabase();
    const script = scriptFile(`async up() {
      const at = new Date('2022-03-27T02:30:00.123Z');
      this.createTable('times', (t) => t.addColumn('at', 'timestamp'));
      this.insert('times', { at });
      await this.query('INSERT INTO times (at) VALUES (?)', [at]);
      const rows = await this.query('SELECT at FROM times WHERE at = ?', [at]);
      console.log(JSON.stringify(rows.map((row) => row.at)));
    }`);
    const cwd = tempProject({ 'db/migrate/1/1_times.mjs': script });
    const { stdout } = await bcdb(['migrate', '--url', db.url], { cwd, env: { TZ: 'Europe/Oslo' } });
    expect(JSON.parse(stdout)).toEqual(
      Array(2).fill(kind === 'sqlite' ? '2022-03-27 02:30:00.123' : '2022-03-27T02:30:00.123Z'),
    );
  });

  if (kind === 'sqlite') return;

  it('keeps an adopted TypeORM class on local time, as TypeORM has it', async () => {
    const db = await createDatabase();
    await db.query(`CREATE TABLE a (at ${kind === 'mysql' ? 'datetime' : 'timestamp'}(6))`);
    await db.query(`INSERT INTO a VALUES ('2020-06-01 12:00:00.000009')`);
    const script = `import { fromTypeOrm } from 'nestjs-bcdb/typeorm-migration';
      export default fromTypeOrm(class Copy1700000000000 { async up(runner) {
        const [{ at }] = await runner.query('SELECT at FROM a');
        console.log(at.toISOString());
        for (const value of [at, new Date(2020, 5, 1, 12)]) await runner.query('INSERT INTO a VALUES (${kind === 'mysql' ? '?' : '$1'})', [value]);
      } });`;
    const cwd = tempProject({ 'db/migrate/1/1_copy.mjs': script });
    const { stdout } = await bcdb(['migrate', '--url', db.url], { cwd, env: { TZ: 'Europe/Oslo' } });
    expect(stdout).toBe('2020-06-01T10:00:00.000Z\n');
    expect(
      await db.query(`SELECT 1 FROM a WHERE at BETWEEN '2020-06-01 12:00:00' AND '2020-06-01 12:00:01'`),
    ).toHaveLength(3);
  });

  it('sends text as text where the same query has had a number', async () => {
    const db = await createDatabase();
    await db.query('CREATE TABLE a (s varchar(30))');
    const given = [3, 0.5, '007', 1, 9223372036854775801n, '1e3', 2.5];
    async function fill(m) {
      for (const value of given) await m.query('INSERT INTO a VALUES (?)', [value]);
    }
    await migratorOf(db, [fill]).migrate();
    expect(await values(db, 'SELECT s FROM a')).toEqual(given.map(String));
  });

  it('writes what the script has changed, not what was read', async () => {
    const db = await createDatabase();
    await db.query(
      `CREATE TABLE a (n integer, doc json, at ${kind === 'mysql' ? 'datetime' : 'timestamp'}(6))`,
    );
    await db.query(`INSERT INTO a VALUES (1, '{"a": [1]}', '2020-01-01 00:00:00.000009')`);
    async function edit(m) {
      const [row] = await m.query('SELECT * FROM a');
      row.doc.a.push(2);
      row.at.setUTCFullYear(2021);
      m.insert('a', { ...row, n: 2 });
    }
    await migratorOf(db, [edit]).migrate();
    expect(await db.query(`SELECT doc FROM a WHERE at = '2021-01-01 00:00:00'`)).toEqual([
      { doc: { a: [1, 2] } },
    ]);
  });

  it.each(ambiguousJson)('refuses to guess what the JSON %s means apart from its row', async (json) => {
    const db = await createDatabase();
    await db.query('CREATE TABLE a (n integer, doc json, label varchar(9))');
    await db.query(`INSERT INTO a (n, doc) VALUES (1, '${json}')`);
    const setting = (column) => async (m) =>
      m.query(`UPDATE a SET ${column} = ?`, [(await m.query('SELECT doc FROM a'))[0].doc]);
    expect((await failureOf(migratorOf(db, [setting('doc')]).migrate())).message).toMatch(
      /Parameter 1 could stand for.*as text/,
    );
    await migratorOf(db, [setting('label')]).migrate();
    expect(await values(db, 'SELECT label FROM a')).toEqual([JSON.parse(json)]);
  });

  if (kind !== 'postgresql') return;

  it('sends a list as an array or as JSON, by the column that it goes to', async () => {
    const db = await createDatabase();
    const list = ['gas', 'a "b", \\c', null];
    async function fill(m) {
      m.execute('CREATE TABLE kilns (fuels text[], doc jsonb, label text)');
      m.insert('kilns', { fuels: list, doc: list, label: list });
      await m.query('INSERT INTO kilns VALUES (?, ?, ?)', [list, list, list]);
      const [{ fuels }] = await m.query('SELECT fuels FROM kilns WHERE fuels[1] = ANY(?)', [['gas', 'wood']]);
      m.insert('kilns', { fuels, doc: fuels, label: fuels });
    }
    await migratorOf(db, [fill]).migrate();
    expect(await db.query('SELECT * FROM kilns')).toEqual(
      Array(3).fill({ fuels: list, doc: list, label: JSON.stringify(list) }),
    );
  });
});

it('still refuses NaN that no query gave', async () => {
  await expect(
    migratorOf({ url: 'sqlite3::memory:' }, [(m) => m.insert('a', { n: NaN })]).migrate(),
  ).rejects.toThrow(/finite number/);
});
