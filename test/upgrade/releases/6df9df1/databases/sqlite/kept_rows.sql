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
INSERT INTO bcdb_migrations VALUES(1,1,'copy_weights','applying',NULL,1,'2026-12-20 05:35:38.944','{"version":1,"done":6,"digest":"1:f9a2f90d3d90ab608d65ac61f48f01f6:622d00bd50b78625d685ab03a6cc0a198ee9fd487282deef"}',replace('4:/w9BAm8iAmlkSQIiBWxhYmVsYwzFAHMAYQAgAD3YLdwiBWdyYW1zSSgiBnNlcmlhbFoQAQAAAAAAIAAiBGNoaXBcCgIA/yIEc2VlbiIXMjAwMS0wOC0yMCAwOTowMDowMC42NTR7Bm8iAmlkSQQiBWxhYmVsMCIFZ3JhbXNJPCIGc2VyaWFsMCIEY2hpcDAiBHNlZW4wewYkAAI=\n','\n',char(10)));
CREATE TABLE IF NOT EXISTS "weights" (
  "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
  "label" TEXT,
  "grams" INTEGER,
  "serial" BIGINT,
  "chip" BLOB,
  "seen" DATETIME
);
INSERT INTO weights VALUES(1,'Åsa 🐭',120,9007199254740993,X'00ff','2001-08-20 09:00:00.654');
INSERT INTO weights VALUES(2,NULL,130,NULL,NULL,NULL);
CREATE TABLE IF NOT EXISTS "copies" (
  "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
  "label" TEXT,
  "grams" INTEGER,
  "serial" BIGINT,
  "chip" BLOB,
  "seen" DATETIME
);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('weights',2);
COMMIT;
