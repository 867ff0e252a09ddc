-- Publishes tables.c, as the library tables_lib, and Tables.java.

CREATE TYPE numbers AS TABLE OF NUMBER;
/
CREATE TYPE item AS OBJECT (id NUMBER, name VARCHAR2(30), day DATE, price NUMBER(8,2), weight BINARY_DOUBLE);
/
CREATE TYPE items AS TABLE OF item;
/

CREATE TYPE taxes_scan AS OBJECT (n NUMBER,
  STATIC FUNCTION ODCITableStart(sctx OUT taxes_scan, n PLS_INTEGER) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "series_start" WITH CONTEXT
    PARAMETERS (CONTEXT, sctx, sctx INDICATOR STRUCT, n LONG, RETURN INT),
  MEMBER FUNCTION ODCITableFetch(self IN OUT taxes_scan, nrows NUMBER, rws OUT numbers) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "taxes_fetch" WITH CONTEXT
    PARAMETERS (CONTEXT, self, nrows, rws, rws INDICATOR, RETURN INT),
  MEMBER FUNCTION ODCITableClose(self IN taxes_scan) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "scan_close"
    PARAMETERS (self, RETURN INT));
/
CREATE FUNCTION c_taxes(n PLS_INTEGER) RETURN numbers PIPELINED USING taxes_scan;
/
CREATE TYPE items_scan AS OBJECT (n NUMBER,
  STATIC FUNCTION ODCITableStart(sctx OUT items_scan, n PLS_INTEGER) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "series_start" WITH CONTEXT
    PARAMETERS (CONTEXT, sctx, sctx INDICATOR STRUCT, n LONG, RETURN INT),
  MEMBER FUNCTION ODCITableFetch(self IN OUT items_scan, nrows NUMBER, rws OUT items) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "items_fetch" WITH CONTEXT
    PARAMETERS (CONTEXT, self, nrows, rws, rws INDICATOR, RETURN INT),
  MEMBER FUNCTION ODCITableClose(self IN items_scan) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "scan_close"
    PARAMETERS (self, RETURN INT));
/
CREATE FUNCTION c_items(n PLS_INTEGER) RETURN items PIPELINED USING items_scan;
/
CREATE TYPE fed_scan AS OBJECT (n NUMBER,
  STATIC FUNCTION ODCITableStart(sctx OUT fed_scan, amounts SYS_REFCURSOR, rounds PLS_INTEGER) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "fed_start" WITH CONTEXT
    PARAMETERS (CONTEXT, sctx, sctx INDICATOR STRUCT, amounts, rounds LONG, RETURN INT),
  MEMBER FUNCTION ODCITableFetch(self IN OUT fed_scan, nrows NUMBER, rws OUT numbers) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "fed_fetch" WITH CONTEXT
    PARAMETERS (CONTEXT, self, nrows, rws, rws INDICATOR, RETURN INT),
  MEMBER FUNCTION ODCITableClose(self IN fed_scan) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "scan_close"
    PARAMETERS (self, RETURN INT));
/
CREATE FUNCTION c_fed(amounts SYS_REFCURSOR, rounds PLS_INTEGER) RETURN numbers
  PARALLEL_ENABLE (PARTITION amounts BY ANY) PIPELINED USING fed_scan;
/
CREATE TYPE sum_state AS OBJECT (n NUMBER,
  STATIC FUNCTION ODCIAggregateInitialize(ctx IN OUT sum_state) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "begin" WITH CONTEXT
    PARAMETERS (CONTEXT, ctx, ctx INDICATOR STRUCT, RETURN INT),
  MEMBER FUNCTION ODCIAggregateIterate(self IN OUT sum_state, n NUMBER) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "sum_iterate" WITH CONTEXT
    PARAMETERS (CONTEXT, self, n, RETURN INT),
  MEMBER FUNCTION ODCIAggregateTerminate(self IN sum_state, result OUT NUMBER, flags NUMBER) RETURN PLS_INTEGER
    AS LANGUAGE C LIBRARY tables_lib NAME "sum_terminate"
    PARAMETERS (self, result, flags, RETURN INT));
/
CREATE FUNCTION c_sum(n NUMBER) RETURN NUMBER AGGREGATE USING sum_state;
/

CREATE FUNCTION java_taxes(n PLS_INTEGER) RETURN numbers
  PIPELINED AS LANGUAGE JAVA NAME 'Tables.taxes(long) return java.util.stream.LongStream';
/
CREATE FUNCTION java_items(n PLS_INTEGER) RETURN items
  PIPELINED AS LANGUAGE JAVA NAME 'Tables.items(long) return java.util.stream.Stream';
/
CREATE FUNCTION java_fed(amounts SYS_REFCURSOR, rounds PLS_INTEGER) RETURN numbers
  PARALLEL_ENABLE (PARTITION amounts BY ANY)
  PIPELINED AS LANGUAGE JAVA NAME 'Tables.fed(java.sql.ResultSet, long) return java.util.Iterator';
/
CREATE TYPE java_taxes_scan AS OBJECT (n NUMBER, done NUMBER,
  STATIC FUNCTION ODCITableStart(sctx OUT java_taxes_scan, n PLS_INTEGER) RETURN NUMBER
    AS LANGUAGE JAVA NAME 'Tables.start(Tables[], long) return java.math.BigDecimal',
  MEMBER FUNCTION ODCITableFetch(self IN OUT java_taxes_scan, nrows NUMBER, rws OUT numbers) RETURN NUMBER
    AS LANGUAGE JAVA NAME 'Tables.fetch(java.math.BigDecimal, oracle.sql.ARRAY[]) return java.math.BigDecimal',
  MEMBER FUNCTION ODCITableClose(self IN java_taxes_scan) RETURN NUMBER
    AS LANGUAGE JAVA NAME 'Tables.close() return java.math.BigDecimal');
/
CREATE FUNCTION java_odci_taxes(n PLS_INTEGER) RETURN numbers PIPELINED USING java_taxes_scan;
/
CREATE TYPE java_sum_state AS OBJECT (n NUMBER, done NUMBER,
  STATIC FUNCTION ODCIAggregateInitialize(ctx IN OUT java_sum_state) RETURN NUMBER
    AS LANGUAGE JAVA NAME 'Tables.initialize(Tables[]) return java.math.BigDecimal',
  MEMBER FUNCTION ODCIAggregateIterate(self IN OUT java_sum_state, n NUMBER) RETURN NUMBER
    AS LANGUAGE JAVA NAME 'Tables.iterate(java.math.BigDecimal) return java.math.BigDecimal',
  MEMBER FUNCTION ODCIAggregateTerminate(self IN java_sum_state, result OUT NUMBER, flags NUMBER) RETURN NUMBER
    AS LANGUAGE JAVA NAME 'Tables.terminate(java.math.BigDecimal[], java.math.BigDecimal) return java.math.BigDecimal');
/
CREATE FUNCTION java_sum(n NUMBER) RETURN NUMBER AGGREGATE USING java_sum_state;
/
