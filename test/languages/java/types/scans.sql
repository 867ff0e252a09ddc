CREATE TYPE words_impl AS OBJECT (
  key INTEGER,
  STATIC FUNCTION ODCITableStart(sctx OUT words_impl, lines SYS_REFCURSOR) RETURN NUMBER AS LANGUAGE JAVA
    NAME 'kinds.Scans.Words.ODCITableStart(oracle.sql.STRUCT[], java.sql.ResultSet) return java.math.BigDecimal',
  MEMBER FUNCTION ODCITableFetch(self IN OUT words_impl, nrows IN NUMBER, rws OUT word_tab) RETURN NUMBER AS LANGUAGE JAVA
    NAME 'kinds.Scans.Words.ODCITableFetch(java.math.BigDecimal, oracle.sql.ARRAY[]) return java.math.BigDecimal',
  MEMBER FUNCTION ODCITableClose(self IN words_impl) RETURN NUMBER AS LANGUAGE JAVA
    NAME 'kinds.Scans.Words.ODCITableClose() return java.math.BigDecimal'
);
/
CREATE FUNCTION words(lines SYS_REFCURSOR) RETURN word_tab PIPELINED USING words_impl;
/
CREATE TYPE distinct_impl AS OBJECT (
  key INTEGER,
  STATIC FUNCTION ODCIAggregateInitialize(ctx IN OUT distinct_impl) RETURN NUMBER AS LANGUAGE JAVA
    NAME 'kinds.Scans.Distinct.ODCIAggregateInitialize(oracle.sql.STRUCT[]) return java.math.BigDecimal',
  MEMBER FUNCTION ODCIAggregateIterate(self IN OUT distinct_impl, item VARCHAR2) RETURN NUMBER AS LANGUAGE JAVA
    NAME 'kinds.Scans.Distinct.ODCIAggregateIterate(java.lang.String) return java.math.BigDecimal',
  MEMBER FUNCTION ODCIAggregateMerge(self IN OUT distinct_impl, other IN distinct_impl) RETURN NUMBER AS LANGUAGE JAVA
    NAME 'kinds.Scans.Distinct.ODCIAggregateMerge(kinds.Scans.Distinct) return java.math.BigDecimal',
  MEMBER FUNCTION ODCIAggregateTerminate(self IN distinct_impl, result OUT VARCHAR2, flags NUMBER) RETURN NUMBER AS LANGUAGE JAVA
    NAME 'kinds.Scans.Distinct.ODCIAggregateTerminate(java.lang.String[], java.math.BigDecimal) return java.math.BigDecimal'
);
/
CREATE FUNCTION distinct_list(item VARCHAR2) RETURN VARCHAR2 AGGREGATE USING distinct_impl;
/
CREATE FUNCTION forms(crossed NUMBER) RETURN word_tab PIPELINED
  AS LANGUAGE JAVA NAME 'kinds.Scans.forms(int) return java.lang.Iterable';
/
CREATE FUNCTION counter(fail_at NUMBER, mark VARCHAR2) RETURN SYS.ODCINUMBERLIST PIPELINED
  AS LANGUAGE JAVA NAME 'kinds.Scans.count(long, java.lang.String) return java.util.stream.LongStream';
/
CREATE FUNCTION probe(input SYS_REFCURSOR) RETURN texts PIPELINED
  AS LANGUAGE JAVA NAME 'kinds.Scans.probe(java.sql.ResultSet) return java.util.Iterator';
/
