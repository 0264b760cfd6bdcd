PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE _prisma_migrations (migration_name varchar(255), finished_at timestamp NULL, rolled_back_at timestamp NULL);
INSERT INTO _prisma_migrations VALUES('0_init','2024-01-01 00:00:00',NULL);
CREATE TABLE IF NOT EXISTS "migrations" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "timestamp" bigint NOT NULL, "name" varchar NOT NULL);
INSERT INTO migrations VALUES(1,1700000000001,'Tables1700000000001');
INSERT INTO migrations VALUES(2,1700000000002,'Rows1700000000002');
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
INSERT INTO bcdb_migrations VALUES(0,1,'init','reverted','1:6b82c49cd54c2e49fe53413742c50071:',1,'2026-12-20 05:35:38.423',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(1,1,'tables','reverted','1:6e803998118afb11b43f2613fe6ef4a0:08e994c6dc15a2a0',2,'2026-12-20 05:35:38.593',NULL,NULL);
INSERT INTO bcdb_migrations VALUES(1,2,'rows','reverted','1:9c4a2d4d69b6522150c2d5852ce555aa:2be60de0',3,'2026-12-20 05:35:38.604',NULL,NULL);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('migrations',2);
COMMIT;
