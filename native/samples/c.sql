-- The C samples. The daemon needs: --allow-library dist/native/samples
CREATE OR REPLACE LIBRARY samples_lib AS '${EXTGATE_HOME}/dist/native/samples/libsamples.so';

CREATE OR REPLACE FUNCTION calc_tax(amount BINARY_INTEGER) RETURN BINARY_INTEGER
  AS LANGUAGE C LIBRARY samples_lib NAME "calc_tax";

CREATE OR REPLACE FUNCTION write_file(path VARCHAR2, text VARCHAR2) RETURN BINARY_INTEGER
  AS EXTERNAL LIBRARY samples_lib NAME "write_file" LANGUAGE C
  PARAMETERS (path STRING, text STRING, RETURN INT);

CREATE OR REPLACE PROCEDURE crash
  AS LANGUAGE C LIBRARY samples_lib NAME "crash";
