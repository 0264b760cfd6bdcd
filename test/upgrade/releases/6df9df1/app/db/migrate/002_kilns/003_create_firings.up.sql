/* A block comment; with a semicolon. */
CREATE TABLE firings (id integer PRIMARY KEY, note varchar(40) DEFAULT 'a;b');
INSERT INTO firings (id) VALUES (1); -- a line comment
INSERT INTO runs VALUES ('2-3');
