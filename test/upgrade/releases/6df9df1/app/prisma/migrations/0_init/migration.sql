-- CreateTable
CREATE TABLE runs (script varchar(40) NOT NULL);
