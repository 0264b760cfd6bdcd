-- bcdb: no-transaction
DROP TABLE scraps;
INSERT INTO marks VALUES (1);
INSERT INTO gate VALUES (1);
INSERT INTO marks VALUES (2);
