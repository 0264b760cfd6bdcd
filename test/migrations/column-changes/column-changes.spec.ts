// A table is built from random attributes and changed by one call. Its twin, in another database, is written by hand as
// the call should have left it. The two must then agree in their catalogs and rows.
import fc from 'fast-check';
import { MigrationError } from '../../../lib/migrations/index.js';
import { eachDatabase } from '../../support/each-database.js';
import { migratorOf } from '../../support/scripts.js';
import { isSoak, seed } from '../../support/seed.js';
import { attributesOf } from './attributes.js';
import { describeTable } from './describe-table.js';

const columnsPerType = 4;
const oneOf = (list = []) => fc.constantFrom(...(list.length > 0 ? list : ['']));

function columnsOf(attributes, kind) {
  return fc.record({
    collation: oneOf(kind.collations),
    isRequired: fc.boolean(),
    fallback: oneOf([...(kind.isAlwaysDefaulted ? [] : ['']), ...(kind.defaults ?? [])]),
    generation: fc.oneof(oneOf(), oneOf(), oneOf(kind.generated && attributes.generations(kind.generated))),
    own: oneOf(kind.own),
    trailer: oneOf(attributes.trailers),
    afterwards: oneOf(attributes.afterwards(kind)),
    key: oneOf(kind.keys ?? ['', 'UNIQUE (NAME, id)']),
    check: oneOf(kind.check && ['', `CHECK (${kind.check('NAME')})`]),
    choice: fc.nat(),
  });
}

/** Each call that suits the column, with the column that it should leave. */
function callsOn(column, { given = [], wider = [], isAlwaysDefaulted, needsRestating }, table) {
  const pick = (list) => list.slice(column.choice % list.length).slice(0, 1);
  const defaults = column.generation
    ? []
    : [...given, ...(isAlwaysDefaulted || given.length === 0 ? [] : [[null, '']])];
  return [
    [['setNullable', table, 'c', column.isRequired], { isRequired: !column.isRequired }],
    ...(needsRestating ? [] : [[['renameColumn', table, 'c', 'renamed'], { name: 'renamed' }]]),
    ...pick(defaults).map(([value, fallback]) => [['setDefaultValue', table, 'c', value], { fallback }]),
    ...pick(wider).map(([to, options, type, adapt = String]) => [
      ['changeColumn', table, 'c', to, options],
      { type, fallback: adapt(column.fallback), own: adapt(column.own) },
    ]),
  ];
}

function statementsFor(table, column, { values }, kind) {
  const { name, type, collation, generation, isRequired, fallback, own, trailer, key, check, afterwards } =
    column;
  const nullability = isRequired ? 'NOT NULL' : /^(timestamp)/.test(type) ? 'NULL' : '';
  const clauses = [
    collation,
    generation,
    nullability,
    fallback && !generation ? `DEFAULT ${fallback}` : '',
    own,
    trailer,
  ];
  const constraints = Object.entries({ key, check }).flatMap(([suffix, sql]) =>
    sql ? `CONSTRAINT ${table}_${suffix} ${sql}` : [],
  );
  const parts = [
    'id integer PRIMARY KEY',
    `other varchar(9)`,
    `NAME ${type} ${clauses.join(' ')}`,
    ...constraints,
  ];
  const rows = values.map((value, index) => `(${index + 1}, 'o${index}'${generation ? '' : `, ${value}`})`);
  return [
    `CREATE TABLE ${table} (${parts.join(', ')})${kind === 'mysql' ? ' CHARSET utf8mb4' : ''}`,
    afterwards.replace(/(?<!ALTER )TABLE/g, table),
    `INSERT INTO ${table} (id, other${generation ? '' : ', NAME'}) VALUES ${rows.join(', ')}`,
  ].flatMap((sql) => sql.replaceAll('NAME', name) || []);
}

function columnChanges({ kind, server, createDatabase }) {
  const attributes = attributesOf(server);
  const preparation = {
    postgresql: [
      `CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`,
    ],
    sqlite: [
      'CREATE TABLE parents (id INTEGER PRIMARY KEY)',
      'INSERT INTO parents VALUES (1), (2), (4), (20), (3), (0), (7), (-3), (6)',
    ],
  }[kind];

  it.each(attributes.types.map((each, index) => [each.type, each, index]))(
    'keeps all else of %s',
    async (_, type, index) => {
      const [db, twin] = [await createDatabase(), await createDatabase()];
      for (const sql of preparation ?? []) await Promise.all([db.query(sql), twin.query(sql)]);
      let [serial, changed] = [0, 0];
      async function build(target, table, column) {
        for (const sql of statementsFor(table, column, type, kind)) await target.query(sql);
        return true;
      }

      for (const drawn of fc.sample(columnsOf(attributes, type), {
        seed: seed * 100 + index,
        numRuns: columnsPerType,
      })) {
        const column = { ...drawn, name: 'c', type: type.type };
        // The calls take turns, two to a column.
        for (const place of [serial, serial + 1]) {
          const table = `t${serial++}`;
          const calls = callsOn(column, type, table);
          const [[method, ...args], changes] = calls[place % calls.length];
          if (!(await build(db, table, column).catch(() => false))) continue;
          const isPossible = await build(twin, table, { ...column, ...changes }).catch(() => false);
          const context = { call: [method, ...args], table: statementsFor(table, column, type, kind)[0] };
          const migrator = migratorOf(db, [(m) => m[method](...args)], { table: `history_${table}` });
          await migrator.baseline({ to: '1-0' });
          // An identity is required whatever it is told.
          if (isPossible && !(/IDENTITY/.test(column.own) && changes.isRequired === false)) {
            await migrator.migrate();
            const [ours, theirs] = [db, twin].map((each) =>
              describeTable(each, table, changes.name ?? 'c', type),
            );
            expect({ ...context, ...(await ours) }).toEqual({ ...context, ...(await theirs) });
            changed++;
          } else
            expect([context, await migrator.migrate().catch((error) => error)]).toEqual([
              context,
              expect.any(MigrationError),
            ]);
        }
      }
      expect(changed).toBeGreaterThan(1);
    },
  );

  it.each(
    {
      postgresql: [['varchar(5) COLLATE "C" NOT NULL', 'text COLLATE "POSIX"', 'NOT NULL']],
      mysql: [
        ["int NOT NULL DEFAULT 3 COMMENT 'old'", "bigint COMMENT 'new'", 'NOT NULL DEFAULT 3'],
        ["int NOT NULL DEFAULT 3 COMMENT 'old'", 'bigint NULL DEFAULT 4', "COMMENT 'old'"],
        ["int COMMENT 'old'", 'bigint NOT NULL', "COMMENT 'old'"],
        ["varchar(5) DEFAULT 'é'", "varchar(9) DEFAULT 'a'", ''],
      ],
      sqlite: [['TEXT COLLATE RTRIM NOT NULL DEFAULT 3', 'TEXT COLLATE NOCASE DEFAULT 4', 'NOT NULL']],
    }[kind],
  )('changing %s to the native %s keeps only what that leaves open', async (before, native, rest) => {
    const [db, twin] = [await createDatabase(), await createDatabase()];
    await db.query(`CREATE TABLE t (id int PRIMARY KEY, c ${before})`);
    await twin.query(`CREATE TABLE t (id int PRIMARY KEY, c ${native} ${rest})`);
    const migrator = migratorOf(db, [(m) => m.changeColumn('t', 'c', { native })]);
    await migrator.baseline({ to: '1-0' });
    await migrator.migrate();
    expect(await describeTable(db, 't', 'c', {})).toEqual(await describeTable(twin, 't', 'c', {}));
  });
}

eachDatabase(columnChanges, { asHosted: isSoak || 'MariaDB', bothDrivers: false, pooled: true });
