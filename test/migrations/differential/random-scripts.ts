import fc from 'fast-check';

/** Seeded choices. */
export function dice(seed) {
  const rolls = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 5000 });
  const below = (count) => rolls.pop() % count;
  return { below, pick: (list) => list[below(list.length)] };
}

const texts = [
  `'a;b'`,
  `'it''s'`,
  `'-- no comment'`,
  `'/* nor this'`,
  `'? $1 :x'`,
  `'COMMIT;'`,
  `'ROW_COUNT()'`,
  `'é🐭'`,
];

/** Writes valid statements, most of which give another result if they run twice, out of order or not at all. */
class Writer {
  tables = [];
  serial = 0;

  constructor(kind, random, survivesKills) {
    Object.assign(this, { kind, survivesKills, ...random });
  }

  name = (prefix) => `${prefix}${this.serial++}`;
  table = () => this.pick(this.tables);
  note = (value) => `INSERT INTO notes VALUES (${this.serial++}, ${value})`;

  create() {
    const key = { sqlite: 'integer', postgresql: 'serial', mysql: 'integer AUTO_INCREMENT' }[this.kind];
    const table = { name: this.name('t'), extra: [] };
    this.tables.push(table);
    return [
      `CREATE TABLE ${table.name} (id ${key} PRIMARY KEY, n integer, s varchar(200))`,
      this.insert(table),
    ];
  }

  insert(table = this.table(), count = 1 + this.below(3)) {
    const rows = Array.from({ length: count }, () => `(${this.below(50)}, ${this.pick(texts)})`);
    return `INSERT INTO ${table.name} (n, s) VALUES ${rows}`;
  }

  update(table = this.table()) {
    const column = this.pick(['n', ...table.extra]);
    return `UPDATE ${table.name} SET ${column} = (${column} * 3 + 1) % 1009 WHERE n % 3 <> ${this.below(3)}`;
  }

  data() {
    const [{ kind }, { name }] = [this, this.table()];
    const counted = { sqlite: 'changes()', mysql: 'ROW_COUNT()' }[kind] ?? `(SELECT count(*) FROM ${name})`;
    return this.pick([
      () => [this.insert()],
      () => [this.update()],
      () => [this.update(), this.note(counted)],
      () => [`DELETE FROM ${name} WHERE n % 5 = ${this.below(5)}`, this.note(counted)],
      () => [`INSERT INTO ${name} (n, s) SELECT n + 1, s FROM ${this.table().name} WHERE n % 4 = 0`],
      () => [`SELECT count(*) FROM ${name}`, this.note(`(SELECT sum(n) FROM ${name})`)],
    ])();
  }

  /** Ids themselves may differ, since no database gives back those of a rolled-back insert. */
  lastId(inTransaction) {
    const table = this.table();
    const call = { sqlite: 'last_insert_rowid()', postgresql: 'lastval()', mysql: 'LAST_INSERT_ID()' }[
      this.kind
    ];
    const pair = [this.insert(table, 1), this.note(`(SELECT n FROM ${table.name} WHERE id = ${call})`)];
    // PostgreSQL's last value can't be given to a new connection.
    return this.kind === 'postgresql' && this.survivesKills && !inTransaction
      ? ['BEGIN', ...pair, 'COMMIT']
      : pair;
  }

  schema(inTransaction) {
    const table = this.table();
    const { name } = table;
    const concurrently = this.kind === 'postgresql' && !inTransaction ? 'CONCURRENTLY ' : '';
    return this.pick([
      () => this.create(),
      () => [`CREATE INDEX ${concurrently}${this.name('i')} ON ${name} (n)`],
      () => [`ALTER TABLE ${name} RENAME TO ${(table.name = this.name('t'))}`],
      () => {
        table.extra.push(this.name('c'));
        return [`ALTER TABLE ${name} ADD ${table.extra.at(-1)} integer NOT NULL DEFAULT ${this.below(9)}`];
      },
      () => (table.extra.length > 0 ? [`ALTER TABLE ${name} DROP COLUMN ${table.extra.shift()}`] : []),
      () => (this.tables.length > 2 ? [`DROP TABLE ${this.tables.shift().name}`] : []),
    ])();
  }

  /** A setting, and a statement that shows it. Either may come alone, so a leak between scripts shows too. */
  session() {
    const n = 2 + this.below(7);
    const [set, shown] = this.pick(
      {
        sqlite: [[`PRAGMA analysis_limit = ${n}`, '(SELECT * FROM pragma_analysis_limit)']],
        postgresql: [
          [`SET geqo_threshold = ${n}`, `current_setting('geqo_threshold')::int`],
          [`SELECT set_config('geqo_effort', '${n}', false)`, `current_setting('geqo_effort')::int`],
        ],
        mysql: [
          [`SET div_precision_increment = ${n}`, '@@div_precision_increment'],
          [`SET @kept = (SELECT sum(n) FROM ${this.table().name})`, '@kept'],
        ],
      }[this.kind],
    );
    return [...(this.below(3) ? [set] : []), ...this.data(), this.note(shown)];
  }

  temporary() {
    // A resume refuses to go on without a temporary table.
    if (this.survivesKills) return [];
    const name = this.name('scratch');
    return [
      `CREATE TEMPORARY TABLE ${name} AS SELECT n FROM ${this.table().name}`,
      this.update(),
      `INSERT INTO ${name} SELECT n FROM ${this.table().name}`,
      this.note(`(SELECT sum(n) FROM ${name})`),
    ];
  }

  group(inTransaction) {
    const body = [
      ...this.data(),
      'SAVEPOINT own',
      this.update(),
      'ROLLBACK TO SAVEPOINT own',
      ...this.data(),
    ];
    return inTransaction && this.kind !== 'mysql' ? body : ['BEGIN', ...body, 'COMMIT'];
  }

  script() {
    const transaction = this.below(2) === 0;
    const kinds = ['data', 'data', 'schema', 'schema', 'lastId', 'session', 'temporary', 'group'];
    const steps = Array.from({ length: 2 + this.below(4) }, () => this[this.pick(kinds)](transaction));
    return { transaction, statements: [...steps.flat(), this.note(0)] };
  }
}

/** Each script is `{ transaction, statements }`, and `text` is its file. */
export function randomScripts(kind, random, { count, survivesKills = false }) {
  const writer = new Writer(kind, random, survivesKills);
  const first = ['CREATE TABLE notes (step integer, value integer)', ...writer.create(), ...writer.create()];
  const scripts = [
    { transaction: true, statements: first },
    ...Array.from({ length: count - 1 }, () => writer.script()),
  ];
  const ending = () => random.pick([';\n', '; ', ';\r\n\r\n', "; -- it's done;\n", ';\n/* ; */ ']);
  return scripts.map((script) => ({
    ...script,
    text:
      (script.transaction ? '' : '-- bcdb: no-transaction\n') +
      script.statements.map((sql) => sql + ending()).join(''),
  }));
}
