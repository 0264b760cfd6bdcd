CREATE TABLE marks (n integer);
CREATE TABLE scraps (n integer);
