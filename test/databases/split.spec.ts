import { loadDatabase } from '../../lib/databases/registry.js';

async function split(name, sql) {
  const dialect = await (await loadDatabase(name)).loadDialect({ identifiers: 'preserve' });
  return [...dialect.compile({ kind: 'execute', sql })];
}

// Each of these is one statement, whatever its semicolons.
const wholeStatements = {
  postgresql: [
    `SELECT 'a;''b', "c;""d", E'\\';', 'e\\', $$;$$, $t$ $$; $t$, a$b$ /* /* ; */ ; */ + $1`,
    'CREATE RULE r AS ON INSERT TO t DO ALSO (SELECT 1; SELECT 2)',
    'CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN t.end END FROM t; SELECT 1 AS end; END',
  ],
  sqlite: [
    "SELECT 'a\\', [b;], `c;`",
    'CREATE TEMP TRIGGER t AFTER INSERT ON x BEGIN SELECT CASE 1 WHEN 1 THEN 2 END; SELECT 1; END',
    'CREATE TABLE trigger_log (begin, end)',
  ],
  mysql: [
    `SELECT 'a\\';', "b\\";", \`c;\`, 1--1 # ;\n + 2`,
    '/*!40101 SET NAMES utf8 */',
    'CREATE TABLE event (begin int, end int)',
    'CREATE TRIGGER t BEFORE INSERT ON x FOR EACH ROW SET NEW.end = IF(1, 2, CASE WHEN 1 THEN IF(1, 2, 3) END)',
    'CREATE TRIGGER t BEFORE INSERT ON x FOR EACH ROW IF 1 THEN SET @a = 1; ELSEIF 2 THEN SET @a = 2; END IF',
    'CREATE FUNCTION f() RETURNS int RETURN IF(1, 2, 3)',
    'BEGIN NOT ATOMIC SELECT 1; SELECT 2; END',
    `CREATE DEFINER = \`a\`@\`%\` PROCEDURE p(IN begin int) outer_block: BEGIN
       DECLARE CONTINUE HANDLER FOR NOT FOUND BEGIN SET @done = 1; END;
       DROP TABLE IF EXISTS t;
       SELECT end, begin, REPEAT('a', 2) FROM t FOR UPDATE;
       l: LOOP IF (@done) THEN LEAVE l; END IF; END LOOP l;
       REPEAT SET @a = 1; UNTIL @a END REPEAT;
       WHILE 0 DO CASE @a WHEN 1 THEN SELECT 1; ELSE BEGIN END; END CASE; END WHILE;
     END outer_block`,
    'CREATE PROCEDURE p() BEGIN DO IF(1, 2, 3); END',
  ],
};

describe.each(Object.entries(wholeStatements))('%s', (name, statements) => {
  it.each(statements)('keeps whole: %s', async (sql) => {
    const found = await split(name, `-- first; comment\n;${sql};\n\nSELECT 2 /* last */;; -- done`);
    expect(found.map((statement) => statement.sql)).toEqual([sql, 'SELECT 2']);
    expect(found.map(({ line }) => line)).toEqual([2, sql.split('\n').length + 3]);
  });

  it.each(["'", '"', '/*'])('refuses an unclosed %s', (opener) =>
    expect(split(name, `SELECT\n${opener};`)).rejects.toThrow(/line 2/),
  );
});

it("follows MySQL's DELIMITER", async () => {
  const sql = `/*M!999999\\- sandbox */\ndelimiter //\nSELECT '//'; SELECT 1//\nDELIMITER $$\nSELECT a$$\nDELIMITER ;\nSELECT 3;`;
  expect((await split('mysql', sql)).map((statement) => statement.sql)).toEqual([
    `SELECT '//'; SELECT 1`,
    'SELECT a',
    'SELECT 3',
  ]);
});

it("passes over pg_dump's guards and refuses the rest of psql", async () => {
  expect(await split('postgresql', "\\restrict a'b\nSELECT 1;\n\\unrestrict a'b")).toHaveLength(1);
  await expect(split('postgresql', '\\connect other')).rejects.toThrow(/psql command/);
  await expect(split('postgresql', "COPY t FROM stdin;\nO'Malley\n\\.")).rejects.toThrow(/--inserts/);
});
