PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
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
INSERT INTO bcdb_migrations VALUES(1,1,'marks','applying',NULL,1,'2026-12-20 05:35:39.223','{"version":1,"done":4,"digest":"1:65c2ab505857d1bbff177d07a757fc82:"}',NULL);
CREATE TABLE marks (n integer);
INSERT INTO marks VALUES(1);
INSERT INTO marks VALUES(2);
COMMIT;
