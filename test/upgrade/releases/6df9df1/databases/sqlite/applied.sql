PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE runs (script varchar(40) NOT NULL);
INSERT INTO runs VALUES('0-2');
INSERT INTO runs VALUES('2-2');
INSERT INTO runs VALUES('2-3');
INSERT INTO runs VALUES('2-4');
INSERT INTO runs VALUES('3-1');
INSERT INTO runs VALUES('3-2');
CREATE TABLE _prisma_migrations (migration_name varchar(255), finished_at timestamp NULL, rolled_back_at timestamp NULL);
INSERT INTO _prisma_migrations VALUES('0_init','2024-01-01 00:00:00',NULL);
CREATE TABLE IF NOT EXISTS "migrations" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "timestamp" bigint NOT NULL, "name" varchar NOT NULL);
INSERT INTO migrations VALUES(1,1700000000001,'Tables1700000000001');
INSERT INTO migrations VALUES(2,1700000000002,'Rows1700000000002');
CREATE TABLE IF NOT EXISTS "mice" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "cage" integer NOT NULL, CONSTRAINT "FK_5c869ac7e99e3d9540da9615a40" FOREIGN KEY ("cage") REFERENCES "cages" ("id") ON DELETE CASCADE);
INSERT INTO mice VALUES(1,2);
CREATE TABLE IF NOT EXISTS "bcdb_migrations" (
  "release_number" BIGINT NOT NULL,
  "script_number" BIGINT NOT NULL,
  "name" VARCHAR(255),
  "state" VARCHAR(16) NOT NULL,
  "checksum" VARCHAR(255),
  "applied_order" INTEGER NOT NULL,
  "applied_at" DATETIME NOT NULL,
  "progress" TEXT,
  "query_results" TEXT,
  PRIMARY KEY ("release_number", "script_number")
);
INSERT INTO bcdb_migrations VALUES(0,1,'init','applied','1:6b82c49cd54c2e49fe53413742c50071:',1,'2026-12-20 05:35:37.484',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(1,1,'tables','applied','1:6e803998118afb11b43f2613fe6ef4a0:08e994c6dc15a2a0',2,'2026-12-20 05:35:37.663',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(1,2,'rows','applied','1:9c4a2d4d69b6522150c2d5852ce555aa:2be60de0',3,'2026-12-20 05:35:37.675',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(0,2,'add_shelves','applied','1:cf91b18b1b0d2c1a0ae0f9422142af38:',4,'2026-12-20 05:35:37.685',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(1,3,'size','applied','1:0dccf0dc5267a82e65c54f3b3705d73d:08e994c6e7f6ceee',6,'2026-12-20 05:35:37.695',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(2,1,'create_kilns','applied','1:017339430b572a816e804723cbcc49a6:',7,'2026-12-20 05:35:37.956',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(2,2,'seed_kilns','applied','1:d9a6ab5149a21617b3f1816c82b05444:9ed89f7431a26e3e981519542e8c34c497cccb1bd685ab034ec8ca746411443572579765394cce47',8,'2026-12-20 05:35:37.976',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(2,3,'create_firings','applied','1:8657f8ecb764cc1619313c8cacd0443c:',9,'2026-12-20 05:35:37.983',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(2,4,'describe_kilns','applied','1:ca028a2af04aac30ebb00e1e03ebab49:e4f60d0a',10,'2026-12-20 05:35:37.994',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(2,5,'empty','applied','1:e3b0c44298fc1c149afbf4c8996fb924:',11,'2026-12-20 05:35:37.997',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(2,6,'left_as_generated','applied','1:e3b0c44298fc1c149afbf4c8996fb924:',12,'2026-12-20 05:35:38.011',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(3,1,'reshape_glazes','applied','1:459e14300202d89be6f734d7bf159085:1991ccab',13,'2026-12-20 05:35:38.094',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(3,2,'index_glazes','applied','1:d7c46d08856f17bdcae9c301bb23a8d8:',14,'2026-12-20 05:35:38.099',NULL,NULL);
CREATE TABLE shelves (id integer PRIMARY KEY);
CREATE TABLE IF NOT EXISTS "cages" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "label" varchar(20) NOT NULL, "size" integer NOT NULL DEFAULT (2));
INSERT INTO cages VALUES(1,'south',2);
INSERT INTO cages VALUES(2,'it''s ?',2);
INSERT INTO cages VALUES(3,'1 of 2',2);
CREATE TABLE IF NOT EXISTS "typeorm_metadata" ("type" varchar NOT NULL, "database" varchar, "schema" varchar, "table" varchar, "name" varchar, "value" text);
INSERT INTO typeorm_metadata VALUES('VIEW',NULL,NULL,NULL,'counts','SELECT 1 AS one');
CREATE TABLE IF NOT EXISTS "studios" (
  "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT
);
CREATE TABLE IF NOT EXISTS "tokens" (
  "id" VARCHAR(36) DEFAULT (lower(hex(randomblob(4)) || '-' || hex(randomblob(2)) || '-4' || substr(hex(randomblob(2)), 2) || '-' || substr('89ab', 1 + (random() & 3), 1) || substr(hex(randomblob(2)), 2) || '-' || hex(randomblob(6)))) NOT NULL,
  "version" INTEGER DEFAULT 0 NOT NULL,
  PRIMARY KEY ("id")
);
CREATE TABLE IF NOT EXISTS "potters" (
  "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT
);
CREATE TABLE IF NOT EXISTS "kilns" (
  "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
  "name" VARCHAR(40) DEFAULT 'it''s new' NOT NULL,
  "notes" TEXT,
  "serial" BIGINT,
  "volume" REAL,
  "weight" DOUBLE,
  "price" DECIMAL(8,2),
  "lit" BOOLEAN NOT NULL DEFAULT 1,
  "bought" DATE,
  "starts" TIME,
  "fired" DATETIME,
  "token" VARCHAR(36),
  "curve" TEXT,
  "stamp" BLOB,
  "cone" smallint,
  "potter_id" INTEGER,
  "created_at" DATETIME DEFAULT (CURRENT_TIMESTAMP) NOT NULL,
  "updated_at" DATETIME DEFAULT (CURRENT_TIMESTAMP) NOT NULL,
  "studio_id" BIGINT,
  CONSTRAINT "fk_ovens_potters" FOREIGN KEY ("potter_id") REFERENCES "potters" ("id") ON DELETE SET NULL,
  CONSTRAINT "fk_kilns_studios" FOREIGN KEY ("studio_id") REFERENCES "studios" ("id") ON UPDATE CASCADE,
  CONSTRAINT "uq_kilns_serial" UNIQUE ("serial"),
  CONSTRAINT "positive_price" CHECK (price > 0)
);
INSERT INTO kilns VALUES(1,'Åsa\🔥','kiln Åsa\🔥',9007199254740993,NULL,1.5,NULL,0,NULL,NULL,'2001-08-20 09:00:00.654','bbcec02c-798d-42ca-8aea-0ee42c1dab3d','{"peak":1260,"holds":[10,20]}',X'00ff',NULL,NULL,'2026-12-20 05:35:37','2026-12-20 05:35:37',NULL);
INSERT INTO kilns VALUES(2,'second','kiln second',NULL,NULL,NULL,NULL,1,NULL,NULL,'2026-12-20 05:35:37','5db53332-0478-4723-9ba9-d6871e033a2b',NULL,NULL,NULL,NULL,'2026-12-20 05:35:37','2026-12-20 05:35:37',NULL);
CREATE TABLE firings (id integer PRIMARY KEY, note varchar(40) DEFAULT 'a;b');
INSERT INTO firings VALUES(1,'a;b');
CREATE TABLE IF NOT EXISTS "glazes" (
  "code" INTEGER NOT NULL,
  "name" VARCHAR(80) DEFAULT 'clear',
  "scrap_id" INTEGER,
  PRIMARY KEY ("code")
);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('mice',1);
INSERT INTO sqlite_sequence VALUES('migrations',2);
INSERT INTO sqlite_sequence VALUES('cages',3);
INSERT INTO sqlite_sequence VALUES('kilns',2);
CREATE INDEX "by_size" ON "cages" ("size");
CREATE VIEW "counts" AS SELECT 1 AS one;
CREATE UNIQUE INDEX "idx_kilns_name_cone" ON "kilns" ("name", "cone");
CREATE INDEX glazes_by_name ON glazes (name);
COMMIT;
