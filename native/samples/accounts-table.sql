-- For psql, in the callback database: the table that accounts.sql works on.
CREATE TABLE accounts (id integer PRIMARY KEY, balance numeric(12, 2) NOT NULL CHECK (balance >= 0));
INSERT INTO accounts VALUES (1, 100), (2, 50);
