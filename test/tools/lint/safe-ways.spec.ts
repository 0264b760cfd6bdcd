import { loadDatabase } from '../../../lib/databases/registry.js';
import { migrate } from '../../../lib/migrations/migrator.js';
import { hazardRules } from '../../../lib/tools/lint/finding.js';
import { lint } from '../../../lib/tools/lint/index.js';
import { judgeTypeChange } from '../../../lib/tools/lint/type-change.js';
import { usePostgres } from '../../support/postgres.js';
import { tempDir } from '../../support/temp.js';
import { useSqlite } from '../../support/test-database.js';
import { lintFiles, release, schema, script } from './support.js';

const rows = `INSERT INTO cages (id) VALUES (1); INSERT INTO mice (name, age, cage_id) VALUES ('Pip', 3, 1);
  CREATE TABLE tags (code int NOT NULL); INSERT INTO tags VALUES (1)`;
const things = `CREATE TYPE fuel AS ENUM ('gas'); CREATE VIEW old_mice AS SELECT 1;
  CREATE TABLE kilns (id int CONSTRAINT one UNIQUE, code text NOT NULL DEFAULT 'x', fuel fuel); CREATE INDEX by_code ON kilns (code)`;

/** The steps that lint gives for `body`, each as a script. `byHand` is the SQL for a step that is only words. */
async function followAdvice(adapter, rule, body, byHand = '', inSql = false) {
  const start = {
    '001_start.ts': schema,
    '002_rows.up.sql': adapter === 'postgresql' ? `${rows}; ${things}` : rows,
  };
  const unsafe = inSql ? { '003_unsafe.up.sql': body } : { '003_unsafe.ts': script('Unsafe', body) };
  const { findings } = await lintFiles({ ...start, ...unsafe }, adapter);
  expect(findings.map((finding) => finding.rule)).toEqual([rule]);
  const steps = findings[0].safeWay.map(({ code, transaction, phase }, index) => {
    if (inSql) return [`01${index}_step.up.sql`, code?.join('\n') ?? byHand];
    const fields = `${transaction === false ? 'transaction = false;' : ''}${phase ? `phase = '${phase}';` : ''}`;
    return [`01${index}_step.ts`, script('Step', code?.join('\n') ?? raw(byHand), fields)];
  });
  return { ...start, ...Object.fromEntries(steps) };
}

async function proves(server, adapter, files, [query, expected]) {
  const root = tempDir(release(files));
  expect((await lint({ root, adapter })).findings).toEqual([]);
  const database = await server.createDatabase();
  await migrate({ root, url: database.url });
  expect(Object.values((await database.query(query))[0])).toEqual([expected]);
}

const constraint = (text) => [
  `SELECT count(*)::int FROM pg_constraint WHERE convalidated AND pg_get_constraintdef(oid) = '${text}'`,
  1,
];
const index = (text) => [`SELECT count(*)::int FROM pg_indexes WHERE indexdef LIKE '%${text}'`, 1];
const required = (name) => [
  `SELECT attnotnull FROM pg_attribute WHERE attrelid = 'mice'::regclass AND attname = '${name}'`,
  true,
];
const foreignKey = constraint('FOREIGN KEY (cage_id) REFERENCES cages(id) ON DELETE CASCADE');
const raw = (sql) => `this.execute(${JSON.stringify(sql)});`;

// The rule, a script that breaks it, a query that shows its aim was reached, and any step that is done by hand.
const cases = [
  ['drop-table', "this.dropTable('cages');", ["SELECT to_regclass('cages')", null]],
  ['drop-table', raw('DROP SCHEMA IF EXISTS old CASCADE'), ["SELECT to_regnamespace('old')", null]],
  ['rewrite-type', "this.changeColumn('mice', 'id', 'bigint');", ['SELECT id_new FROM mice', '1']],
  ['empty-table', raw('TRUNCATE mice'), ['SELECT count(*)::int FROM mice', 0]],
  ['drop-column', "this.dropColumn('mice', 'name');", ["SELECT to_jsonb(mice) ? 'name' FROM mice", false]],
  ['rename-table', "this.renameTable('mice', 'Rats');", ['SELECT name FROM "Rats"', 'Pip']],
  ['rename-column', `this.renameColumn('mice', 'name', "pet's");`, [`SELECT "pet's" FROM mice`, 'Pip']],
  [
    'narrow-type',
    "this.changeColumn('mice', 'name', 'string', { limit: 5 });",
    ['SELECT name_new FROM mice', 'Pip'],
  ],
  ['rewrite-type', "this.changeColumn('mice', 'age', 'bigint');", ['SELECT age_new FROM mice', '3']],
  [
    'rewrite-type',
    raw('ALTER TABLE mice ALTER age TYPE boolean USING age > 1'),
    ['SELECT age_new FROM mice', true],
  ],
  [
    'not-null-without-default',
    "this.addColumn('mice', 'a', 'integer', { nullable: false });",
    required('a'),
    'UPDATE mice SET a = 1',
  ],
  ['set-not-null', "this.setNullable('mice', 'age', false);", required('age')],
  ['volatile-default', raw('ALTER TABLE mice ADD a uuid NOT NULL DEFAULT gen_random_uuid()'), required('a')],
  ['volatile-default', raw('ALTER TABLE mice ADD a serial'), required('a'), 'UPDATE mice SET a = id'],
  [
    'blocking-index',
    "this.addIndex('mice', ['age', 'name'], { unique: true, where: 'age > 1' });",
    index('(age, name) WHERE (age > 1)'),
  ],
  ['blocking-index', raw('CREATE INDEX i ON mice (lower(name))'), index('(lower((name)::text))')],
  ['blocking-index', "this.addUniqueConstraint('mice', 'name');", constraint('UNIQUE (name)')],
  ['blocking-index', raw('ALTER TABLE tags ADD PRIMARY KEY (code)'), constraint('PRIMARY KEY (code)')],
  [
    'concurrent-in-transaction',
    "this.addIndex('mice', 'age', { concurrently: true });",
    index('mice USING btree (age)'),
  ],
  [
    'validated-foreign-key',
    "this.addForeignKey('mice', 'cage_id', 'cages', { onDelete: 'cascade' });",
    foreignKey,
  ],
  [
    'validated-foreign-key',
    raw('ALTER TABLE mice ADD FOREIGN KEY (cage_id) REFERENCES cages ON DELETE CASCADE'),
    foreignKey,
  ],
  [
    'validated-check',
    "this.addCheckConstraint('mice', 'grown', 'age > 1');",
    constraint('CHECK ((age > 1))'),
  ],
  ['validated-check', raw('ALTER TABLE public.mice ADD CHECK (age > 1)'), constraint('CHECK ((age > 1))')],
  ['drop-object', raw('DROP VIEW old_mice CASCADE'), ["SELECT to_regclass('old_mice')", null]],
  ['cascade', raw('DROP TRIGGER IF EXISTS t ON mice CASCADE'), ['SELECT name FROM mice', 'Pip']],
  ['rename-object', raw("ALTER TYPE fuel RENAME VALUE 'gas' TO 'air'"), ["SELECT 'air'::fuel", 'air']],
  ['drop-key', raw('ALTER TABLE kilns DROP CONSTRAINT one'), ["SELECT to_regclass('one')", null]],
  ['blocking-index', raw('DROP INDEX by_code'), ["SELECT to_regclass('by_code')", null]],
  ['blocking-statement', raw('REINDEX TABLE kilns'), index('kilns USING btree (code)')],
  [
    'drop-default',
    "this.setDefaultValue('kilns', 'code', null);",
    ["SELECT count(*)::int FROM pg_attrdef WHERE adrelid = 'kilns'::regclass", 0],
  ],
];

const sqlCases = [
  ['drop-column', 'ALTER TABLE mice DROP name', ["SELECT to_jsonb(mice) ? 'name' FROM mice", false]],
  ['rename-table', 'ALTER TABLE mice RENAME TO "Rats"', ['SELECT name FROM "Rats"', 'Pip']],
  ['narrow-type', 'ALTER TABLE mice ALTER name TYPE varchar(5)', ['SELECT name_new FROM mice', 'Pip']],
  ['volatile-default', 'ALTER TABLE mice ADD a uuid NOT NULL DEFAULT gen_random_uuid()', required('a')],
  ['blocking-index', 'CREATE INDEX i ON mice (lower(name))', index('(lower((name)::text))')],
  ['blocking-index', 'ALTER TABLE mice ADD UNIQUE (name)', constraint('UNIQUE (name)')],
  ['validated-check', 'ALTER TABLE mice ADD CHECK (age > 1)', constraint('CHECK ((age > 1))')],
];

// Here the advice is about one statement, and the rest of the script stays in front of it.
const splits = [
  [
    'new-value-in-transaction',
    raw("ALTER TYPE fuel ADD VALUE 'wood'"),
    raw("INSERT INTO kilns (fuel) VALUES ('wood')"),
    ['SELECT fuel FROM kilns', 'wood'],
  ],
  [
    'not-null-without-default',
    "this.addColumn('mice', 'a', 'integer', { nullable: false, defaultValue: 0 });",
    "this.setDefaultValue('mice', 'a', null);",
    required('a'),
  ],
  [
    'validation-under-lock',
    "this.addCheckConstraint('mice', 'c', 'age > 1', { validate: false });",
    "this.validateConstraint('mice', 'c');",
    constraint('CHECK ((age > 1))'),
  ],
  [
    'backfill-with-ddl',
    "this.addColumn('mice', 'a', 'integer');",
    raw('UPDATE mice SET a = age'),
    ['SELECT a FROM mice', 3],
  ],
  [
    'unknown-type',
    raw("DO $$ BEGIN EXECUTE format('ALTER %s ADD a int DEFAULT 4', 'TABLE mice'); END $$"),
    "this.changeColumn('mice', 'a', 'text');",
    ['SELECT a_new FROM mice', '4'],
  ],
];

describe('each safe way lints clean, runs, and reaches the aim', () => {
  const postgres = usePostgres();

  test.each(cases.map(([rule, body, proof, byHand]) => [rule, body, proof, byHand]))(
    '%s: %s',
    async (rule, body, proof, byHand) => {
      await proves(postgres, 'postgresql', await followAdvice('postgresql', rule, body, byHand), proof);
    },
  );

  test.each(sqlCases)('in SQL, %s: %s', async (rule, sql, proof) => {
    await proves(postgres, 'postgresql', await followAdvice('postgresql', rule, sql, '', true), proof);
  });

  test.each([
    ['mysql', 'ALTER TABLE mice DROP name', 'ALTER TABLE `mice` MODIFY `name` VARCHAR(20) NULL;'],
    ['sqlite', 'ALTER TABLE mice DROP age', 'ALTER TABLE "mice" DROP COLUMN "age";'],
    ['postgresql', 'ALTER TABLE lab.mice DROP age', 'ALTER TABLE "lab"."mice" DROP COLUMN "age";'],
  ])('in SQL on %s: %s', async (adapter, sql, line) => {
    const { findings } = await lintFiles({ '002_unsafe.up.sql': sql }, adapter);
    expect(findings[0].safeWay.flatMap(({ code = [] }) => code).join('\n')).toContain(line);
  });

  test.each(splits)('%s', async (rule, kept, moved, proof) => {
    const files = await followAdvice('postgresql', rule, kept + moved);
    await proves(postgres, 'postgresql', { ...files, '003_kept.ts': script('Kept', kept) }, proof);
  });

  test('PostgreSQL rewrites a table for just the changes of type that lint says it does', async () => {
    const database = await postgres.createDatabase();
    const groups = [
      ['varchar(5)', 'varchar(9)', 'char(20)', 'text'],
      ['int', 'bigint', 'numeric(30,2)', 'numeric(31,2)', 'numeric(32,3)', 'numeric'],
      ['date', 'timestamp(3)', 'timestamp'],
    ];
    const pairs = groups.flatMap((types) =>
      types.flatMap((from, at) => types.slice(at + 1).map((to) => [from, to])),
    );
    const hazards = await (await loadDatabase('postgresql')).loadHazards();
    const observed = await database.query(
      pairs
        .map(([from, to], at) => `CREATE TABLE t${at} (a ${from}); ALTER TABLE t${at} ALTER a TYPE ${to};`)
        .join('') + `SELECT relfilenode = oid AS kept FROM pg_class WHERE relname ~ '^t[0-9]+$' ORDER BY oid`,
    );
    expect(pairs.map(([from, to]) => [from, to, judgeTypeChange(from, to, hazards) === 'harmless'])).toEqual(
      pairs.map(([from, to], at) => [from, to, observed[at].kept]),
    );
  });

  test('every rule has a case', () => {
    expect([...cases, ...splits].map(([rule]) => rule)).toEqual(expect.arrayContaining([...hazardRules]));
  });

  test.each([
    ['rename-table', "this.renameTable('mice', 'rats');", ['SELECT name FROM rats', 'Pip']],
    [
      'set-not-null',
      "this.setNullable('mice', 'age', false);",
      [`SELECT "notnull" FROM pragma_table_info('mice') WHERE name = 'age'`, 1],
    ],
  ])('on SQLite, where it differs: %s', async (rule, body, proof) => {
    await proves(useSqlite(), 'sqlite', await followAdvice('sqlite', rule, body), proof);
  });
});

describe.each(['mysql', 'oracle', 'sqlserver'])('on %s, the safe way compiles and lints clean', (adapter) => {
  const portable = /^((drop|rename)-(table|column)|narrow-|not-null|set-not)/;
  const more =
    adapter === 'mysql'
      ? []
      : [
          ['blocking-index', raw('CREATE INDEX i ON mice (age)')],
          ['blocking-index', "this.addUniqueConstraint('mice', 'age');"],
        ];
  const late = adapter === 'oracle' ? cases.filter(([rule]) => rule === 'validated-foreign-key') : [];
  test.each(
    [
      ...cases.filter(([rule, body]) => portable.test(rule) && !body.includes('SCHEMA')),
      ...more,
      ...late,
    ].map(([rule, body]) => [rule, body]),
  )('%s: %s', async (rule, body) => {
    expect((await lintFiles(await followAdvice(adapter, rule, body), adapter)).findings).toEqual([]);
  });
});
