// On MySQL, statements share round trips and writes to the history. None of that may cost a resume.
import { indexes, tables, values } from '../../support/catalog.js';
import { eachMysql, useMysql } from '../../support/mysql.js';
import { proxyTo } from '../../support/proxy.js';
import { failureOf, migratorOf, states } from '../../support/scripts.js';
import { isSampled } from '../../support/seed.js';

const dumpOf = (name) => [
  `DROP TABLE IF EXISTS ${name}`,
  '/*!40101 SET @saved = @@character_set_client */',
  `CREATE TABLE ${name} (n int)`,
  `CREATE INDEX by_n ON ${name} (n)`,
  '/*!40101 SET character_set_client = @saved */',
  `/*!40000 ALTER TABLE ${name} DISABLE KEYS */`,
  'SET @count = @count + 1',
  `INSERT INTO ${name} VALUES (@count)`,
  `/*!40000 ALTER TABLE ${name} ENABLE KEYS */`,
];
const dump = [
  '/*!40101 SET NAMES utf8mb4 */',
  'SET @count = 0',
  ...dumpOf('a'),
  ...dumpOf('b'),
  ...dumpOf('b'),
];

function tableCalls(m) {
  m.createTable('c', (t) => t.addColumn('n', 'integer'));
  m.createTable('d', (t) => t.addColumn('c_id', 'integer', { references: 'c' }));
  m.addIndex('c', 'n', { unique: true });
  m.addIndex('d', 'c_id');
}

/** A query's packet with only its first statements. */
function cutShort(text, count) {
  const packet = Buffer.from(text.split(';\n').slice(0, count).join(';\n'), 'latin1');
  packet.writeUIntLE(packet.length - 4, 0, 3);
  return packet;
}

eachMysql('on %s', (flavour) => {
  const server = useMysql(flavour);
  const createDatabase = async (driver) => ({ ...(await server.createDatabase(driver)), kind: 'mysql' });
  const scriptOf = (sql) => [(m) => m.execute(sql)];

  it('finishes when the server stops after any statement, in the middle of a message too', async () => {
    const scripts = [...scriptOf(dump.join(';')), tableCalls];
    let last = 1;
    for (let isCut = true; isCut; last++) {
      if (!isSampled(last, server.isMariadb)) continue;
      const db = await createDatabase();
      let sent = 0;
      isCut = false;
      function onMessage(text) {
        const [before, count] = [sent, text.split(';\n').length];
        if (text[4] !== '\x03' || (sent += count) < last) return undefined;
        return cutShort(text, last - before);
      }
      const proxy = await proxyTo(db, { onMessage, onCut: () => (isCut = true) });
      await migratorOf(proxy, scripts)
        .migrate()
        .catch((error) => expect(error.name).toBe('ConnectionError'));
      await proxy.close();
      const migrator = migratorOf(db, scripts);
      await migrator.migrate();
      expect({
        last,
        rows: await values(db, 'SELECT n FROM a UNION ALL SELECT n FROM b'),
        indexes: await Promise.all(['a', 'b', 'c', 'd'].map((table) => indexes(db, table))),
        states: await states(migrator),
      }).toEqual({
        last,
        rows: [1, 3],
        indexes: [['by_n'], ['by_n'], ['idx_c_n'], ['idx_d_c_id']],
        states: ['applied', 'applied'],
      });
    }
    expect(last).toBeGreaterThan(dump.length * 2);
  }, 240_000);

  it('resumes with the value that a statement assigned with :=', async () => {
    const db = await createDatabase();
    const scripts = scriptOf(
      'SET @n = 1; DO 1; DO @n := 2; CREATE TABLE a (n int); INSERT INTO a VALUES (@n)',
    );
    const proxy = await proxyTo(db, { onMessage: (text) => (text.endsWith('(@n)') ? 'before' : undefined) });
    await expect(migratorOf(proxy, scripts).migrate()).rejects.toThrow(/connection was lost/);
    await proxy.close();
    await migratorOf(db, scripts).migrate();
    expect(await values(db, 'SELECT n FROM a')).toEqual([2]);
  });

  it('sends a script that only creates things in one round trip, with two writes to the history', async () => {
    const sent = [];
    const proxy = await proxyTo(await createDatabase(), { onMessage: (text) => void sent.push(text) });
    await migratorOf(proxy, [...scriptOf('CREATE TABLE a (n int)'), tableCalls]).migrate();
    await proxy.close();
    const second = sent.slice(
      sent.findIndex((text) => text.includes('CREATE TABLE a (')) + 1,
      sent.findIndex((text) => text.includes('RELEASE_LOCK')),
    );
    expect(
      second.map((text) =>
        text
          .slice(5)
          .split(';\n')
          .map((sql) => /[A-Z]{3,}/.exec(sql)[0]),
      ),
    ).toEqual([['INSERT', 'CREATE', 'CREATE', 'ALTER', 'ALTER', 'UPDATE']]);
  });

  it.each([
    ['by hand', 'DO 1'],
    ['by a rename', 'CREATE TABLE z (n int); RENAME TABLE z TO b'],
    ['by a procedure', 'CREATE PROCEDURE p() CREATE TABLE b (other int); CREATE TABLE z (n int); CALL p()'],
    ['by the script before', 'CREATE TABLE b (other int)'],
  ])('does not take a table that was made %s for one that it made', async (how, earlier) => {
    const db = await createDatabase();
    if (how === 'by hand') await db.query('CREATE TABLE b (other int)');
    const scripts = [...scriptOf(earlier), ...scriptOf('CREATE TABLE a (n int); CREATE TABLE b (n int)')];
    const proxy = await proxyTo(db, {
      onMessage: (text) =>
        text.split(';\n').some((sql) => sql.endsWith('CREATE TABLE b (n int)')) ? 'after' : undefined,
    });
    await expect(migratorOf(proxy, scripts).migrate()).rejects.toThrow(/connection was lost/);
    await proxy.close();
    await expect(migratorOf(db, scripts).migrate()).rejects.toThrow(/'b' already exists/);
  });

  describe.each(['mysql2', 'mariadb'])('through %s', (driver) => {
    it.each([
      ['CREATE INDEX by_n ON a (nothing)', 'CREATE INDEX by_n ON a (n)'],
      ['CREATE INDEX n ON a (n)', 'CREATE INDEX by_n ON a (n)'],
      ['SET no_such_setting = 1', 'SET @fine = 1'],
    ])('blames "%s", runs nothing after it, and resumes once it is corrected', async (wrong, right) => {
      const db = await createDatabase(driver);
      const scripts = (sql) =>
        scriptOf(`CREATE TABLE a (n int UNIQUE); ${sql}; CREATE TABLE b (n int); SET @last = 1`);
      const error = await failureOf(migratorOf(db, scripts(wrong)).migrate());
      expect([error.statement, await tables(db)]).toEqual([wrong, ['a', 'bcdb_migrations']]);
      await migratorOf(db, scripts(right)).migrate();
      expect(await tables(db)).toEqual(['a', 'b', 'bcdb_migrations']);
    });

    it('fails for a SET that ends a script', async () => {
      const migrator = migratorOf(
        await createDatabase(driver),
        scriptOf('SET @a = 1; SET no_such_setting = 1'),
      );
      expect([(await failureOf(migrator.migrate())).statement, await states(migrator)]).toEqual([
        'SET no_such_setting = 1',
        ['pending'],
      ]);
    });

    it('passes over a SET that is meant for another server', async () => {
      const db = await createDatabase(driver);
      await migratorOf(
        db,
        scriptOf('/*!99999 SET @a = 1 */; /*M!100100 SET @b = 1 */; SET @c = 2; CREATE TABLE a (n int)'),
      ).migrate();
      expect(await tables(db)).toContain('a');
    });

    it.each([
      'DELIMITER $$\nINSERT INTO a VALUES (1); DROP TABLE a$$',
      'DELIMITER $$\nCREATE PROCEDURE p() BEGIN DO 1; END; DROP TABLE a$$',
    ])('never runs two statements as one (%#)', async (sql) => {
      const db = await createDatabase(driver);
      await expect(
        migratorOf(db, [...scriptOf('CREATE TABLE a (n int)'), ...scriptOf(sql)]).migrate(),
      ).rejects.toThrow(/SQL syntax/);
      expect(await values(db, 'SELECT n FROM a')).toEqual([]);
    });
  });
});
