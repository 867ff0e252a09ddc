-- The SQL callback samples. They need the table of accounts-table.sql in the callback database (docs/sql-callbacks.md),
-- a daemon with --allow-library dist/native/samples, and: extgate loadjava dist/native/samples/samples.jar
CREATE OR REPLACE LIBRARY samples_lib AS '${EXTGATE_HOME}/dist/native/samples/libsamples.so';

CREATE OR REPLACE FUNCTION transfer(payer PLS_INTEGER, payee PLS_INTEGER, amount NUMBER) RETURN NUMBER
  AS LANGUAGE C LIBRARY samples_lib NAME "transfer" WITH CONTEXT
  PARAMETERS (CONTEXT, payer INT, payee INT, amount OCINUMBER, RETURN OCINUMBER);

CREATE OR REPLACE FUNCTION pay_interest(percent NUMBER) RETURN NUMBER
  AS LANGUAGE JAVA NAME 'Interest.pay(java.math.BigDecimal) return java.math.BigDecimal';
/
