import { describe, expect, it } from '@jest/globals';
import Sqlite from 'better-sqlite3';
import { migrate } from '../../../lib/migrations/index.js';
import { scriptFromPipe } from '../../../lib/tools/generate/piped-sql.js';
import { dump } from '../../../lib/tools/verify/dump.js';
import { findMysqlProgram } from '../../../scripts/find-mysql.mjs';
import { findProgram } from '../../support/daemon.js';
import { eachMysql, useMysql } from '../../support/mysql.js';
import { usePostgres } from '../../support/postgres.js';
import { start } from '../../support/process.js';
import { tempDir } from '../../support/temp.js';
import { useSqlite } from '../../support/test-database.js';

const piped = async (sql) => (await scriptFromPipe(sql, 'bcdb_migrations')).sql;
const apply = ({ url }, sql) => migrate({ url, root: tempDir({ 'db/migrate/1/1_schema.up.sql': sql }) });

describe('SQL from a pipe', () => {
  it.each([
    '"bcdb_migrations"',
    '"public"."bcdb_migrations"',
    '`bcdb_migrations`',
    '[dbo].[bcdb_migrations]',
  ])('never drops the history as %s', async (table) => {
    const other = `-- DropTable\nDROP TABLE ${table.replace('bcdb_migrations', 'old')};\n`;
    expect(await piped(`${other}-- DropTable\nDROP TABLE ${table};\n\n${other}`)).toBe(other + other);
  });

  it("leaves the histories out of pg_dump's output, and nothing that only mentions one", async () => {
    const kept = `-- CREATE TABLE public.bcdb_migrations ();\nCREATE TABLE public.log (bcdb_migrations text DEFAULT 'DROP TABLE bcdb_migrations;');\n`;
    const histories = `CREATE TABLE public.bcdb_migrations (\n  name text\n);\nALTER TABLE public.bcdb_migrations OWNER TO app;
INSERT INTO public._prisma_migrations VALUES ('a;b');\nALTER TABLE ONLY public.bcdb_migrations\n  ADD PRIMARY KEY (name);
GRANT SELECT,INSERT ON TABLE public.bcdb_migrations TO reader;\n`;
    expect(await piped(`-- PostgreSQL database dump\n${kept}${histories}`)).toBe(
      `-- PostgreSQL database dump\n${kept}`,
    );
  });

  it('takes SQL out of its transaction where it needs that', async () => {
    const sql = `ALTER TYPE "Fuel" ADD VALUE 'SOLAR';\nALTER TABLE "Kiln" ALTER "fuel" SET DEFAULT 'SOLAR';\n`;
    expect(await piped(sql)).toBe(`-- bcdb: no-transaction\n${sql}`);
    expect(await piped(await piped(sql))).toBe(`-- bcdb: no-transaction\n${sql}`);
  });

  it('keeps SQL that has only CR for line ends out of its comments', async () => {
    expect(await piped('-- note\rSELECT 1')).toBe('-- note\nSELECT 1\n');
  });

  it.each([
    ['-- PostgreSQL database dump\nCOPY public.kilns (id) FROM stdin;\n1\n\\.\n', 'pg_dump --inserts'],
    ['PRAGMA foreign_keys=off;\nDROP TABLE "bcdb_migrations";\nPRAGMA foreign_keys=on;', 'holds no SQL'],
  ])('refuses %j', async (sql, message) => {
    await expect(piped(sql)).rejects.toThrow(message);
  });
});

describe('on PostgreSQL', () => {
  const server = usePostgres();

  it("a dump of the entry's own schema loads, and one that names an unknown owner gives the flags", async () => {
    const url = `${(await server.createDatabase()).url}?schema=lab`;
    const sql = '-- PostgreSQL database dump\nCREATE SCHEMA lab;\nCREATE TABLE lab.kilns (id integer);\n';
    await expect(apply({ url }, await piped(`${sql}ALTER TABLE lab.kilns OWNER TO potter;`))).rejects.toThrow(
      '--no-owner',
    );
    expect((await apply({ url }, await piped(sql))).steps).toHaveLength(1);
  });
});

eachMysql("%s's default dump", (flavour) => {
  const server = useMysql(flavour);

  it('is a first script once it is piped, and is refused whole with the way to mend it', async () => {
    const [source, target] = [await server.createDatabase(), await server.createDatabase()];
    await apply(
      source,
      `CREATE TABLE kilns (id int PRIMARY KEY, n text); INSERT INTO kilns VALUES (1, 'it''s;'); CREATE VIEW v AS SELECT id FROM kilns;
       CREATE TRIGGER t BEFORE INSERT ON kilns FOR EACH ROW BEGIN SET NEW.n = 'x'; END`,
    );
    const program = server.isMariadb ? findProgram('mariadb-dump') : findMysqlProgram('mysqldump');
    const dumped = async (...names) =>
      (
        await start(
          program,
          [
            '--no-defaults',
            `--host=${server.host}`,
            `--port=${server.port}`,
            '--user=keeper',
            source.name,
            ...names,
          ],
          { env: { MYSQL_PWD: source.entry.password } },
        ).done
      ).stdout;
    await expect(apply(target, await dumped())).rejects.toThrow('bcdb generate NAME --sql -');
    await expect(apply(target, await dumped('kilns'))).rejects.toThrow(
      server.isMariadb ? '--skip-add-locks' : '--set-gtid-purged=OFF',
    );
    await apply(target, await piped(await dumped()));
    expect(await dump({ url: target.url })).toEqual(await dump({ url: source.url }));
    expect(await target.query('SELECT n FROM kilns')).toEqual([{ n: "it's;" }]);
  });
});

it("SQLite's dump of a virtual table loads with its rows, and the next script can use it but not the schema", async () => {
  const source = new Sqlite(':memory:').exec(
    `CREATE VIRTUAL TABLE notes USING fts5(body); INSERT INTO notes VALUES ('hot kiln')`,
  );
  const literal = (value) =>
    Buffer.isBuffer(value) ? `X'${value.toString('hex')}'` : typeof value === 'string' ? `'${value}'` : value;
  // As the shell's .dump writes it.
  const shadows = source
    .prepare(`SELECT name, sql FROM sqlite_master WHERE name GLOB 'notes_*'`)
    .all()
    .flatMap(({ name, sql }) => [
      sql.replace('TABLE', 'TABLE IF NOT EXISTS'),
      ...source
        .prepare(`SELECT * FROM ${name}`)
        .raw()
        .all()
        .map((row) => `INSERT INTO ${name} VALUES(${row.map(literal)})`),
    ]);
  const sql = `PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\nPRAGMA writable_schema=ON;
INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql)VALUES('table','notes','notes',0,'CREATE VIRTUAL TABLE notes USING fts5(body)');
${shadows.join(';\n')};\nPRAGMA writable_schema=OFF;\nCOMMIT;`;
  const { url, query } = await useSqlite().createDatabase();
  const root = tempDir({
    'db/migrate/1/1_schema.up.sql': await piped(sql),
    'db/migrate/1/2_more.up.sql': `INSERT INTO notes VALUES ('cold kiln')`,
    'db/migrate/1/3_meddle.up.sql': 'DELETE FROM notes_data',
  });
  await expect(migrate({ url, root })).rejects.toThrow(/1-3.*may not be modified/);
  expect(await query(`SELECT body FROM notes WHERE notes MATCH 'kiln'`)).toHaveLength(2);
});
