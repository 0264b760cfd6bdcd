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
INSERT INTO bcdb_migrations VALUES(1,1,'marks','applying',NULL,1,'2026-12-20 05:35:40.036','{"version":1,"done":2,"digest":"1:7550de393a0509017bc079aa5810e406:e79e418e","inDoubt":{"digest":"1:5ed536cd1f8d71808737d342b21cc829:e79e418e","observation":"repeatable","statement":"VACUUM"}}',NULL);
CREATE TABLE marks (n integer);
INSERT INTO marks VALUES(1);
COMMIT;
