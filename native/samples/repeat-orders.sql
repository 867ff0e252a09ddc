-- Repeat orders: a table function in C, chained to one in Java. Run c.sql first, and load samples.jar.

CREATE OR REPLACE TYPE order_row FORCE AS OBJECT (
  order_number NUMBER, order_date DATE, region VARCHAR2(30), order_type NUMBER, location NUMBER);
/
CREATE OR REPLACE TYPE order_rows FORCE AS TABLE OF order_row;
/
CREATE OR REPLACE TYPE repeat_criterion FORCE AS OBJECT (
  region VARCHAR2(30), start_date DATE, first_type NUMBER, repeat_type NUMBER);
/
CREATE OR REPLACE TYPE repeat_criteria FORCE AS TABLE OF repeat_criterion;
/
CREATE OR REPLACE TYPE region_count FORCE AS OBJECT (region VARCHAR2(30), repeats NUMBER);
/
CREATE OR REPLACE TYPE region_counts FORCE AS TABLE OF region_count;
/

CREATE OR REPLACE PACKAGE order_cursors AS
  TYPE order_record IS RECORD (
    order_number NUMBER, order_date DATE, region VARCHAR2(30), order_type NUMBER, location NUMBER);
  TYPE order_cursor IS REF CURSOR RETURN order_record;
END;
/

CREATE OR REPLACE TYPE repeat_orders_scan FORCE AS OBJECT (
  key RAW(4),

  STATIC FUNCTION ODCITableStart(sctx OUT repeat_orders_scan, orders SYS_REFCURSOR, criteria repeat_criteria)
    RETURN PLS_INTEGER AS LANGUAGE C LIBRARY samples_lib NAME "repeat_orders_start" WITH CONTEXT
    PARAMETERS (CONTEXT, sctx, sctx INDICATOR STRUCT, orders, criteria, RETURN INT),

  MEMBER FUNCTION ODCITableFetch(self IN OUT repeat_orders_scan, nrows NUMBER, rws OUT order_rows)
    RETURN PLS_INTEGER AS LANGUAGE C LIBRARY samples_lib NAME "repeat_orders_fetch" WITH CONTEXT
    PARAMETERS (CONTEXT, self, self INDICATOR STRUCT, nrows, rws, rws INDICATOR, RETURN INT),

  MEMBER FUNCTION ODCITableClose(self IN repeat_orders_scan)
    RETURN PLS_INTEGER AS LANGUAGE C LIBRARY samples_lib NAME "repeat_orders_close" WITH CONTEXT
    PARAMETERS (CONTEXT, self, self INDICATOR STRUCT, RETURN INT)
);
/

-- Each order of its region's repeat type that follows one of the first type, placed on or after the start date, at
-- the same location within 30 days. Orders of one date follow each other by number.
CREATE OR REPLACE FUNCTION repeat_orders(orders order_cursors.order_cursor, criteria repeat_criteria)
  RETURN order_rows
  PARALLEL_ENABLE (PARTITION orders BY HASH (region))
  ORDER orders BY (region, location, order_date, order_number)
  PIPELINED USING repeat_orders_scan;
/

CREATE OR REPLACE FUNCTION count_by_region(orders order_cursors.order_cursor)
  RETURN region_counts
  PARALLEL_ENABLE (PARTITION orders BY HASH (region))
  PIPELINED AS LANGUAGE JAVA NAME 'RepeatCounter.byRegion(java.sql.ResultSet) return java.util.stream.Stream';
/
