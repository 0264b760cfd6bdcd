-- CreateTable
CREATE TABLE shelves (id integer PRIMARY KEY);
INSERT INTO runs VALUES ('0-2');
