-- What a fixture's catalog holds beside the samples: every kind of record, and a store for every option.
CREATE DIRECTORY scans AS '/srv/extgate-fixture';
CREATE LIBRARY scanner_lib AS 'libscanner.so' IN scans AGENT 'scanner';
ALTER LIBRARY scanner_lib FLOAT ISO;
CREATE SYNONYM tax FOR calc_tax;
CREATE PUBLIC SYNONYM fact FOR factorial;

CREATE OR REPLACE AND COMPILE JAVA SOURCE NAMED "Shapes" AS
public class Shapes {
  public static double area(java.sql.Struct square) throws java.sql.SQLException {
    return Math.pow(((Number) square.getAttributes()[1]).doubleValue(), 2);
  }

  public static String motto() throws java.io.IOException {
    return new String(Shapes.class.getResourceAsStream("/motto.txt").readAllBytes(), "UTF-8");
  }
}
/
CREATE JAVA SOURCE NAMED "Uncompiled" AS
public class Uncompiled {}
/
CREATE JAVA RESOURCE NAMED "motto.txt" USING BASE64 'c3RpbGwgaGVyZQ=='
/
CREATE FUNCTION motto RETURN VARCHAR2 AUTHID CURRENT_USER DETERMINISTIC RESULT_CACHE
  AS LANGUAGE JAVA NAME 'Shapes.motto() return java.lang.String';

CREATE TYPE unfinished;
CREATE TYPE shape AS OBJECT (id NUMBER(4)) NOT FINAL;
CREATE TYPE square UNDER shape (side BINARY_DOUBLE, STATIC FUNCTION area(it square) RETURN BINARY_DOUBLE);
CREATE TYPE BODY square AS
  STATIC FUNCTION area(it square) RETURN BINARY_DOUBLE
    AS LANGUAGE JAVA NAME 'Shapes.area(java.sql.Struct) return double';
END;
/
CREATE TYPE corners AS VARRAY(4) OF VARCHAR2(10) NOT NULL;
CREATE FUNCTION widest(side NUMBER) RETURN NUMBER PARALLEL_ENABLE AGGREGATE USING shape;

CREATE PACKAGE billing AS
  SUBTYPE cents IS PLS_INTEGER;
  usual CONSTANT cents := 250;
  TYPE amounts IS TABLE OF cents INDEX BY PLS_INTEGER;
  FUNCTION tax(amount cents := usual) RETURN cents;
  FUNCTION tax(a BINARY_DOUBLE, b BINARY_DOUBLE) RETURN BINARY_DOUBLE;
  FUNCTION total(amount cents) RETURN cents;
END;
/
CREATE PACKAGE BODY billing AS
  FUNCTION hidden(amount cents) RETURN cents AS LANGUAGE C LIBRARY samples_lib NAME "calc_tax";
  FUNCTION tax(amount cents) RETURN cents AS LANGUAGE C LIBRARY samples_lib NAME "calc_tax";
  FUNCTION tax(a BINARY_DOUBLE, b BINARY_DOUBLE) RETURN BINARY_DOUBLE
    AS LANGUAGE JAVA NAME 'java.lang.Math.hypot(double, double) return double';
  FUNCTION total(amount cents) RETURN cents AS BEGIN RETURN amount + hidden(amount); END;
END;
/
CREATE FUNCTION wrapper RETURN NUMBER AS BEGIN RETURN calc_tax(1); END;
/

CREATE LOB STORE basic_blobs STORE AS BASICFILE;
CREATE LOB STORE plain_clobs OF CLOB QUOTA 1G;
CREATE LOB STORE deduplicated_nclobs OF NCLOB STORE AS SECUREFILE (DEDUPLICATE);
CREATE LOB STORE low STORE AS SECUREFILE (COMPRESS LOW);
CREATE LOB STORE medium OF CLOB STORE AS SECUREFILE (COMPRESS MEDIUM);
CREATE LOB STORE high STORE AS SECUREFILE (DEDUPLICATE COMPRESS HIGH);
CREATE LOB STORE aes128 STORE AS SECUREFILE (ENCRYPT USING 'AES128');
CREATE LOB STORE aes192 OF CLOB STORE AS SECUREFILE (COMPRESS ENCRYPT USING 'AES192');
CREATE LOB STORE aes256 OF NCLOB STORE AS SECUREFILE (DEDUPLICATE COMPRESS HIGH ENCRYPT USING 'AES256');
CREATE TABLE people (id NUMBER, cv CLOB, photo BLOB) LOB (cv) STORE AS BASICFILE;

CREATE USER fixture_user;
CREATE ROLE readers;
GRANT readers, CREATE PROCEDURE TO fixture_user WITH ADMIN OPTION;
GRANT READ ON LOB STORE files TO readers;
GRANT SELECT ON people TO readers;
GRANT READ ON DIRECTORY scans TO PUBLIC;
GRANT EXECUTE ON calc_tax TO fixture_user WITH GRANT OPTION;
