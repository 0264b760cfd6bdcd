import ts from 'typescript';
import { values } from '../../support/catalog.js';
import { loggingMigrator, scriptFile, states, stepsOf } from '../../support/scripts.js';
import { tempDir } from '../../support/temp.js';
import { useSqlite } from '../../support/test-database.js';

const preamble = `import { randomUUID } from 'node:crypto'; const atLoad: string = randomUUID();`;
const schema = scriptFile(
  `up(): void {
    this.createTable('a', (t) => { for (const name of ['s', 'u', 'v', 'w', 'x', 'y']) t.addColumn(name, 'string', { limit: 99, nullable: true }); });
    this.insert('a', { s: 'fixed', u: randomUUID(), v: atLoad, w: new Date(), x: new Date().toDateString(), y: Math.floor(Date.now() / 1000) });
    this.execute(\`INSERT INTO a (s, u) VALUES ('raw', '\${randomUUID()}')\`);
  }
  down(): void { this.dropTable('a'); }`,
  preamble,
);
const data = scriptFile(`async up(): Promise<void> {
  const rows = await this.query<{ id: number }>('SELECT id FROM a');
  for (const { id } of rows) await this.query(\`UPDATE a SET x = 'é' WHERE id = \${id as number}\`);
}`);
const sql = `CREATE TABLE b (s text);\nINSERT INTO b VALUES ('a  b');`;
const original = { '1/1_schema.ts': schema, '1/2_data.ts': data, '1/3_sql.up.sql': sql };

let db;
const migratorOn = (files) => loggingMigrator({ url: db.url, dir: tempDir(files) });
beforeAll(async () => {
  db = await useSqlite().createDatabase();
  await migratorOn(original).migrate();
});

it.each([ts.ModuleKind.ESNext, ts.ModuleKind.CommonJS])(
  'sees no change in compiling, formatting or chance (%s)',
  async (module) => {
    const compile = (source) =>
      ts.transpileModule(source, { compilerOptions: { module, target: 'es2022' } }).outputText;
    const files = {
      '1/1_renamed.js': compile(
        schema
          .replace('limit: 99, nullable: true', '/* same */ limit: 99')
          .replace("dropTable('a')", "dropTable('z')"),
      ),
      '1/2_data.js': compile(
        data.replace("'SELECT id FROM a'", '"select id\\n from a;"').replace('é', '\\u00e9'),
      ),
      '1/3_sql.up.sql': `-- now with a comment\r\ncreate table b(\r\n  s TEXT\r\n);;\r\nINSERT /* one */ INTO b VALUES('a  b')`,
    };
    expect(await states(migratorOn(files))).toEqual(['applied', 'applied', 'applied']);
  },
);

it.each([
  ['1/1_schema.ts', 'limit: 99', 'limit: 98'],
  ['1/1_schema.ts', "'fixed'", "'other'"],
  ['1/1_schema.ts', "'raw'", "'cooked'"],
  ['1/1_schema.ts', 'up(): void {', 'up(): void { syntax error'],
  ['1/2_data.ts', 'SELECT id', 'SELECT id, s'],
  ['1/2_data.ts', 'SET x', 'SET y'],
  ['1/3_sql.up.sql', 'a  b', 'a b'],
])('sees that %s changed (%s), and never runs it again', async (name, from, to) => {
  const migrator = migratorOn({ ...original, [name]: original[name].replace(from, to) });
  expect(await states(migrator)).toEqual(
    Object.keys(original).map((each) => (each === name ? 'changed' : 'applied')),
  );
  expect(stepsOf(await migrator.migrate())).toEqual([]);
});

it('accepts a change through repair', async () => {
  const own = await useSqlite().createDatabase();
  const on = (text) => loggingMigrator({ url: own.url, dir: tempDir({ '1/1_a.up.sql': text }) });
  await on('SELECT 1').migrate();
  await on('SELECT 2').repair({ script: '1-1', as: 'applied' });
  expect([await states(on('SELECT 2')), await states(on('SELECT 1'))]).toEqual([['applied'], ['changed']]);
});

it('keeps the checksums that databases already hold', async () => {
  const own = await useSqlite().createDatabase();
  const everyCall = scriptFile(`async up() {
    this.createTable('a', (t) => { t.addVersionColumn(); t.timestamps(); t.addColumn('p', 'integer', { references: 'a', onDelete: 'cascade' }); });
    this.addColumn('a', 'b', 'decimal', { precision: 5, scale: 1, nullable: false, defaultValue: 1.5 });
    this.changeColumn('a', 'b', { native: 'NUMERIC' }); this.renameColumn('a', 'b', 'c');
    this.setNullable('a', 'c', true); this.setDefaultValue('a', 'c', null);
    this.addIndex('a', 'c', { unique: true, where: 'c > 0' }); this.dropIndex('a', 'c');
    this.addUniqueConstraint('a', 'c'); this.dropUniqueConstraint('a', 'c');
    this.addCheckConstraint('a', 'k', 'c > 0'); this.dropCheckConstraint('a', 'k');
    this.dropForeignKey('a', 'p'); this.addForeignKey('a', 'p', 'a', { name: 'f' });
    this.insert('a', [{ c: 1n }, { c: Uint8Array.of(1) }, { c: { j: 1 } }, { c: new Date(0) }]);
    this.dropColumn('a', 'c'); this.renameTable('a', 'z'); this.dropTable('z', { primaryKey: false });
    await this.query('SELECT ?, 2', ['x']);
  }`);
  await loggingMigrator({
    url: own.url,
    dir: tempDir({ '1/1_a.js': everyCall, '1/2_b.up.sql': sql }),
  }).migrate();
  expect(await values(own, 'SELECT checksum FROM bcdb_migrations')).toEqual([
    '1:32de57b253b197179f6d7875f0aec3a3:c133fff9913da1f8e7d40b43',
    '1:f3b03b67559b487c8ffdf63a5cf33fc1:',
  ]);
});
