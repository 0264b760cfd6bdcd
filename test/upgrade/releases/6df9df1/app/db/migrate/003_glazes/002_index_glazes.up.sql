-- bcdb: no-transaction
CREATE INDEX glazes_by_name ON glazes (name);
INSERT INTO runs VALUES ('3-2');
