-- bcdb: no-transaction
CREATE TABLE marks (n integer);
BEGIN;
INSERT INTO marks VALUES (1);
INSERT INTO marks VALUES (2);
COMMIT;
INSERT INTO gate VALUES (1);
INSERT INTO marks VALUES (3);
