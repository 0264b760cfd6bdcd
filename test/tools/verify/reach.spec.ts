import { describe, expect, it } from '@jest/globals';
import { planScratch } from '../../../lib/databases/inspection.js';
import { reachOf as mysqlReach } from '../../../lib/databases/mysql/scratch-reach.js';
import { reachOf as postgresReach } from '../../../lib/databases/postgresql/scratch-reach.js';

const sqlite = await planScratch({ adapter: 'sqlite', variables: {} }, { table: 'bcdb_migrations' });

describe.each([
  {
    name: 'MySQL',
    reachOf: (sql) => mysqlReach(sql, new Set(['shop', 'other'])),
    refused: [
      'USE shop',
      '/*!40000 USE `shop` */',
      '/*!40000 DROP DATABASE IF EXISTS `shop`*/',
      'CREATE SCHEMA fresh',
      'ALTER DATABASE shop CHARACTER SET utf8mb4',
      'ALTER TABLE `SHOP` . mice ADD n int',
      'DROP TABLE IF EXISTS a, "shop".b',
      'RENAME TABLE mice TO other.mice',
      'ALTER TABLE t CHARACTER SET latin1, RENAME TO shop.t',
      'INSERT shop.mice SET n = 1',
      'TRUNCATE shop.mice',
      'UPDATE a JOIN b ON a.id = b.id, shop.mice m SET m.n = 1',
      'UPDATE (SELECT 1) d, shop.mice SET n = 1',
      'DELETE m FROM a JOIN b ON (a.id = b.id) JOIN shop.mice m',
      'CREATE INDEX i ON shop.mice (n)',
      'CREATE TABLE t (n int REFERENCES shop.mice (id))',
      'CREATE TRIGGER t AFTER INSERT ON a FOR EACH ROW BEGIN SET @n = 1; REPLACE shop.log VALUES (1); END',
      'SELECT shop.purge()',
      'SELECT NEXTVAL(shop.tags)',
      'SELECT NEXT VALUE FOR shop.tags',
      'GRANT ALL ON shop.* TO someone',
      `SET @sql = IF(1, 'ALTER TABLE shop.mice ADD n int', 'DO 1')`,
      `EXECUTE IMMEDIATE 'DROP TABLE shop.mice'`,
      'SET GLOBAL max_connections = 1',
      'SET @a = 1, @@global.sql_mode = ""',
      `SELECT 1 INTO OUTFILE 'x'`,
    ],
    allowed: [
      'UPDATE shop JOIN other ON shop.id = other.id SET shop.n = other.n WHERE (shop.n > 1)',
      'CREATE VIEW v AS SELECT shop.*, REPLACE(shop.name, "a", "b") FROM shop ORDER BY shop.id',
      'INSERT INTO shop VALUES (1) ON DUPLICATE KEY UPDATE shop.n = 2',
      `INSERT INTO notes VALUES ('shop.example', 'Drop shop.mice') -- USE shop`,
      'SELECT * FROM mice USE INDEX (i) WHERE db = DATABASE()',
      'SELECT 1 FROM information_schema.tables',
      'ALTER DATABASE CHARACTER SET utf8mb4',
      'UPDATE settings SET global = 1',
      'ALTER TABLE t DROP `schema`',
      `SET @sql = CONCAT('ALTER TABLE \`', @t)`,
    ],
  },
  {
    name: 'PostgreSQL',
    reachOf: (sql) => postgresReach(sql, 'shop'),
    refused: [
      `ALTER DATABASE shop SET timezone = 'UTC'`,
      '/* old */ drop database "shop"',
      'REVOKE CONNECT ON DATABASE shop FROM PUBLIC',
      `COMMENT ON DATABASE shop IS 'x'`,
      'ALTER ROLE app IN DATABASE shop SET search_path = lab',
      'ALTER SYSTEM SET work_mem = 1',
      'REASSIGN OWNED BY a TO b',
      `SELECT dblink_exec('dbname=shop', 'DELETE FROM mice')`,
      `COPY mice TO 'mice.csv'`,
      `DO $$ BEGIN EXECUTE 'ALTER DATABASE Shop SET jit = off'; END $$`,
    ],
    allowed: [
      `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET jit = off', current_database()); END $$`,
      'ALTER TABLE servers DROP database',
      'GRANT SELECT ON database TO app',
      'CREATE EXTENSION dblink',
      `INSERT INTO notes VALUES ('DROP DATABASE shop')`,
      'CREATE TABLE shop.mice (n int)',
    ],
  },
  {
    name: 'SQLite',
    reachOf: sqlite.reachOf,
    refused: [
      `attach 'a.db' AS a`,
      'ATTACH DATABASE ? AS a',
      `VACUUM INTO 'a.db'`,
      `VACUUM main INTO 'a.db'`,
    ],
    allowed: [`ATTACH ':memory:' AS a`, 'VACUUM', 'SELECT attach FROM notes'],
  },
])('statements that leave a scratch database of $name', ({ reachOf, refused, allowed }) => {
  it('are refused', () => expect(refused.filter((sql) => reachOf(sql) === undefined)).toEqual([]));
  it('are told from their look-alikes', () => expect(allowed.filter((sql) => reachOf(sql))).toEqual([]));
});
