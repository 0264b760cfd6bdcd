import { describe, expect, it } from '@jest/globals';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Migrator } from '../../../../lib/migrations/index.js';
import { bcdb } from '../../../support/process.js';
import { filesIn, onEachDatabase, projectWith } from '../../../support/projects.js';
import { writeFiles } from '../../../support/temp.js';
import { useSqlite } from '../../../support/test-database.js';

const typeOf = ({ name, isMariadb }) =>
  isMariadb ? 'mariadb' : { sqlite: 'better-sqlite3', postgresql: 'postgres', mysql: 'mysql' }[name];

const entities = ({ cage, mouse, key = 'int' }) => ({
  'src/cage.entity.ts': `import { Column, Entity, OneToMany, PrimaryGeneratedColumn, Relation } from 'typeorm';
    import { Mouse } from './mouse.entity.js';
    @Entity('cages') export class Cage {
      @PrimaryGeneratedColumn({ type: '${key}' }) id!: number;
      @OneToMany(() => Mouse, (mouse) => mouse.cage) mice: Relation<Mouse[]>;
      ${cage}
    }`,
  'src/mouse.entity.ts': `import { Column, Entity, Generated, Index, ManyToOne, PrimaryGeneratedColumn, Relation, ViewColumn, ViewEntity } from 'typeorm';
    import { Cage } from './cage.entity.js';
    import { Sex } from '@app/sex';
    @Entity('mice') export class Mouse {
      @PrimaryGeneratedColumn() id: number;
      @ManyToOne(() => Cage, (cage) => cage.mice, { onDelete: 'CASCADE' }) cage: Relation<Cage>;
      ${mouse}`,
});

const app = (type, files) =>
  projectWith(['typescript', 'typeorm', 'better-sqlite3', 'pg', 'mysql2'], {
    'package.json': '{ "type": "module" }',
    'tsconfig.json': `{ "compilerOptions": { "module": "nodenext", "target": "es2023", "outDir": "dist", // As Nest has them.
      "experimentalDecorators": true, "emitDecoratorMetadata": true, "paths": { "@app/*": ["./src/*"] } } }`,
    'src/sex.ts': `export enum Sex { Female = 'f', Male = 'm' }`,
    'dist/stale.entity.js': 'throw new Error("a stale build")',
    'src/data-source.ts': `import { DataSource } from 'typeorm';
      const type = await Promise.resolve('${type}' as const);
      const entities = [import.meta.dirname + '/cage.entity.js', 'dist/**/*.entity.js'];
      export default Promise.resolve(new DataSource({ type, database: 'unused', entities, dropSchema: true, synchronize: true }));`,
    ...files,
  });

const generate = (cwd, { url }) =>
  bcdb(['generate', 'sync', '--from-entities', 'src/data-source.ts', '--url', url], { cwd });

/** Columns that a server spells another way than their entity does. */
const respelt = (server) => ({
  price: "{ type: 'decimal', precision: 8, scale: 2, default: '1.5' }",
  none: "{ type: 'varchar', nullable: true, default: () => 'NULL' }",
  day: "{ type: Date, default: '2020-01-01' }",
  ...(server.name === 'postgresql' && {
    fuel: "{ type: 'enum', enum: ['gas', 'wood'], enumName: 'kilns_fuel_enum' }",
    notes: `{ type: 'jsonb', default: () => \`'{"b":1}'::jsonb\` }`,
    tags: "{ type: 'text', array: true, default: ['a b', 'c'] }",
    due: `{ type: 'timestamptz', default: () => "now() + interval '1 day'" }`,
    code: "{ type: 'uuid', default: () => 'gen_random_uuid()' }",
  }),
});

onEachDatabase((server) => {
  it('sees a rename and a new default, and no change in another spelling or a virtual column', async () => {
    const source = (name, size) => ({
      'src/data-source.ts': `import { DataSource, EntitySchema } from 'typeorm';
        const columns = { id: { type: 'int', primary: true }, ${name}: { type: 'text', nullable: true },
          size: { type: 'decimal', precision: 8, scale: 2, default: '${size}' }, shout: { type: 'text', virtualProperty: true, query: () => '1' },
          ${Object.entries(respelt(server)).map((entry) => entry.join(': '))} };
        export default new DataSource({ type: '${typeOf(server)}', database: 'unused', entities: [new EntitySchema({ name: 'kilns', columns })] });`,
    });
    const [database, cwd] = [await server.createDatabase(), app(typeOf(server), source('label', 1))];
    await generate(cwd, database);
    await new Migrator({ url: database.url, root: cwd }).migrate();
    if (server.name === 'sqlite')
      return expect((await generate(cwd, database)).stderr).toContain('nothing was written');
    writeFiles(cwd, source('title', 2));
    expect((await generate(cwd, database)).stderr).toBe(
      'warning: kilns.label is taken to be renamed to title, and keeps its values.\n',
    );
    const [up] = filesIn(cwd)['db/migrate/001_initial/002_sync.ts'].split('down()');
    expect(up.match(/ALTER.*/g)).toEqual([
      expect.stringMatching(/label.*title/),
      expect.stringMatching(/size.*DEFAULT '2'/),
    ]);
  });

  it('brings a database with rows to the entities and back', async () => {
    const database = await server.createDatabase();
    const enumType = server.name === 'sqlite' ? 'simple-enum' : 'enum';
    const cwd = app(
      typeOf(server),
      entities({
        cage: `@Column({ length: 10, default: 'a' }) label: string;`,
        mouse: `@Column({ length: 20, unique: true }) name: string;
          @Index() @Column({ default: '1' }) age: string;
          @Column({ default: Sex.Male }) sex: Sex;
          @Column({ nullable: true }) gone: number; }`,
      }),
    );
    const migrator = new Migrator({ url: database.url, root: cwd });
    expect(await generate(cwd, database)).toMatchObject({ code: 0, stderr: '' });
    await migrator.migrate();
    await database.query(`INSERT INTO cages (label) VALUES ('north')`);
    await database.query(`INSERT INTO mice VALUES (1, 'Mickey', '7', 'f', 5, 1)`);

    writeFiles(
      cwd,
      entities({
        key: server.name === 'sqlite' ? 'int' : 'bigint',
        cage: `@Column({ length: 30, default: 'b' }) label: string;`,
        mouse: `@Column({ length: 50, unique: true, nullable: true }) name: string;
          @Index() @Column({ default: 2 }) age: number;
          @Column({ type: '${enumType}', enum: Sex, default: Sex.Female }) sex: Sex;
          @Column({ nullable: true }) note: string; }
          @ViewEntity({ expression: "SELECT name FROM mice WHERE name <> 'it''s'" }) export class Named { @ViewColumn() name: string; }`,
      }),
    );
    const second = await generate(cwd, database);
    expect(second).toMatchObject({ code: 0, stderr: expect.stringContaining('mice.gone is dropped') });
    const script = filesIn(join(cwd, 'db/migrate'))['001_initial/002_sync.ts'];
    expect(script).not.toMatch(/DROP COLUMN\W+(name|age|sex|label|id|cageId)/);

    const rows = () => database.query('SELECT m.name, m.age, m.sex, c.label FROM mice m, cages c');
    const mickey = { name: 'Mickey', sex: 'f', label: 'north' };
    await migrator.migrate();
    expect(await rows()).toEqual([{ ...mickey, age: 7 }]);
    await migrator.rollback();
    expect(await rows()).toEqual([{ ...mickey, age: '7' }]);
    await migrator.migrate();
    expect(await rows()).toEqual([{ ...mickey, age: 7 }]);
    expect(await database.query('SELECT note FROM mice')).toEqual([{ note: null }]);
    expect(await database.query('SELECT * FROM named')).toEqual([{ name: 'Mickey' }]);

    const third = await generate(cwd, database);
    expect(filesIn(join(cwd, 'db/migrate'))['001_initial/003_sync.ts']).toBeUndefined();
    expect(third).toMatchObject({
      code: 0,
      stdout: '',
      stderr: expect.stringContaining('nothing was written'),
    });
    await database.query('DELETE FROM cages');
    expect(await database.query('SELECT * FROM mice')).toEqual([]);
    await migrator.migrate({ to: '1-0' });
  });

  it('starts from tables that scripts of our own made', async () => {
    const database = await server.createDatabase();
    const cwd = app(typeOf(server), {
      ...entities({ cage: '', mouse: `@Column({ length: 60 }) name: string; }` }),
      'db/migrate/1/1_tables.ts': `import { Migration } from 'nestjs-bcdb/migrations';
        export default class extends Migration { change() {
          this.createTable('cages', (t) => t.timestamps());
          this.createTable('mice', (t) => {
            t.addColumn('name', 'string', { nullable: false, limit: 20 });
            t.addColumn('cageId', 'integer', { references: 'cages' });
          });
          this.addIndex('mice', 'name', { unique: true });
          this.insert('cages', { id: 4 });
          this.insert('mice', { name: 'Mickey', cageId: 4 });
        } }`,
    });
    const migrator = new Migrator({ url: database.url, root: cwd });
    await migrator.migrate();
    expect(await generate(cwd, database)).toMatchObject({ code: 0 });
    for (const to of ['1-2', '1-1', '1-2']) {
      await migrator.migrate({ to });
      expect(await database.query('SELECT * FROM mice')).toEqual([{ id: 1, name: 'Mickey', cageId: 4 }]);
    }
  });

  if (server.name !== 'postgresql') return;
  it.each([
    ['keeps', `length: 80, collation: 'C'`, 'character varying(80) C'],
    ['changes', `length: 20, collation: 'POSIX'`, 'character varying(20) POSIX'],
    ['removes', 'length: 20', 'character varying(20) default'],
  ])('%s a collation, with the length', async (_, options, expected) => {
    const database = await server.createDatabase();
    const sources = (column) => entities({ cage: `@Column({ ${column} }) code: string;`, mouse: '}' });
    const cwd = app('postgres', sources(`length: 20, collation: 'C'`));
    const migrator = new Migrator({ url: database.url, root: cwd });
    const code = async () =>
      (
        await database.query(`SELECT format_type(atttypid, atttypmod) || ' ' || collname AS type FROM pg_attribute
        JOIN pg_collation c ON c.oid = attcollation WHERE attrelid = 'cages'::regclass AND attname = 'code'`)
      )[0].type;
    for (const files of [{}, sources(options)]) {
      writeFiles(cwd, files);
      expect(await generate(cwd, database)).toMatchObject({ code: 0 });
      await migrator.migrate();
    }
    expect(await code()).toBe(expected);
    await migrator.rollback();
    expect(await code()).toBe('character varying(20) C');
  });

  it("changes enums that have defaults, in the entry's schema", async () => {
    const database = await server.createDatabase();
    const columns = `@Column({ type: 'enum', enum: ['f', 'm', 'x'], default: 'x' }) more: string;
      @Column({ type: 'enum', enum: ['f'], default: 'f' }) fewer: string; }`;
    const cwd = app('postgres', {
      ...entities({ cage: '', mouse: columns }),
      'config/database.yml': JSON.stringify({
        development: { ...database.entry, schema_search_path: 'lab' },
      }),
      'db/migrate/1/1_mice.up.sql': `CREATE TYPE mice_more_enum AS ENUM ('f', 'm'); CREATE TYPE mice_fewer_enum AS ENUM ('f', 'm');
        CREATE TABLE mice (id serial PRIMARY KEY, more mice_more_enum NOT NULL DEFAULT 'm', fewer mice_fewer_enum NOT NULL DEFAULT 'm');
        INSERT INTO mice (more, fewer) VALUES ('f', 'f')`,
    });
    const migrator = new Migrator({ root: cwd, env: 'development' });
    await migrator.migrate();
    await bcdb(['generate', 'sync', '--from-entities', 'src/data-source.ts'], { cwd });
    for (const [to, more, fewer] of [
      ['1-2', 'x', 'f'],
      ['1-1', 'm', 'm'],
      ['1-2', 'x', 'f'],
    ]) {
      await migrator.migrate({ to });
      await database.query('INSERT INTO lab.mice DEFAULT VALUES');
      expect(await database.query('DELETE FROM lab.mice WHERE id > 1 RETURNING more, fewer')).toEqual([
        { more, fewer },
      ]);
    }
  });

  it('installs extensions, makes arrays, and fails before it cuts text short', async () => {
    const database = await server.createDatabase();
    const cwd = app(
      'postgres',
      entities({
        cage: '',
        mouse: `@Column({ length: 3 }) name: string; @Column('text', { array: true }) tag: string[]; @Column() @Generated('uuid') code: string; }`,
      }),
    );
    writeFiles(cwd, {
      'db/migrate/1/1_mice.up.sql': `CREATE TABLE mice (id serial PRIMARY KEY, name text NOT NULL, tag text NOT NULL); INSERT INTO mice VALUES (1, 'Mickey', 'a,b')`,
    });
    const migrator = new Migrator({ url: database.url, root: cwd });
    await migrator.migrate();
    await generate(cwd, database);
    await expect(migrator.migrate()).rejects.toThrow('value too long');
    await database.query(`UPDATE mice SET name = 'Mic'`);
    await migrator.migrate();
    expect(await database.query('SELECT tag, code FROM mice')).toEqual([
      { tag: ['a,b'], code: expect.any(String) },
    ]);
    await migrator.rollback();
    expect(await database.query('SELECT tag FROM mice')).toEqual([{ tag: 'a,b' }]);
  });
});

describe('--from-entities refuses', () => {
  const source = (options) => `const { DataSource } = require('typeorm');
    module.exports = new DataSource({ database: 'unused', ${options} });`;

  it.each([
    [
      'pending scripts',
      source(`type: 'better-sqlite3'`),
      { 'db/migrate/1/1_a.up.sql': 'SELECT 1' },
      'Scripts are pending: 1-1',
    ],
    [
      'another kind of database',
      source(`type: 'postgres'`),
      {},
      'is for "postgres", but the chosen database is SQLite',
    ],
    ['no entities', source(`type: 'better-sqlite3', entities: ['none/*.ts']`), {}, 'has no entities'],
    ['no data source', 'exports.a = 1', {}, 'exports no DataSource'],
    ['a file that fails', 'require("./absent")', {}, 'could not be loaded'],
  ])('%s', async (_, text, files, message) => {
    const database = await useSqlite().createDatabase();
    const cwd = projectWith(['typescript', 'typeorm', 'better-sqlite3', 'pg'], {
      'source.js': text,
      ...files,
    });
    const before = filesIn(cwd);
    const { code, stderr } = await bcdb(
      ['generate', 'x', '--from-entities', 'source.js', '--url', database.url],
      { cwd },
    );
    expect([code > 0, stderr]).toEqual([true, expect.stringContaining(message)]);
    expect([filesIn(cwd), existsSync(database.name)]).toEqual([before, false]);
  });
});
