// The call specifications of fixture.c.
const c = (symbol: string, parameters: string) =>
  `RETURN PLS_INTEGER AS LANGUAGE C LIBRARY fixture NAME "${symbol}" ${parameters.startsWith("CONTEXT") ? "WITH CONTEXT" : ""}
   PARAMETERS (${parameters}, RETURN INT)`;
const CLOSE = `MEMBER FUNCTION ODCITableClose ${c("scan_close", "CONTEXT, self")}`;

function sumType(name: string, { begin, add, merge, end, wrap }: Record<string, string>) {
  const endParameters = end === "sum_end" ? "self, result, flags" : "CONTEXT, self, result, flags";
  return `CREATE TYPE ${name}_t AS OBJECT (n NUMBER,
    STATIC FUNCTION ODCIAggregateInitialize(ctx IN OUT ${name}_t) ${c(begin, "CONTEXT, ctx, ctx INDICATOR STRUCT")},
    MEMBER FUNCTION ODCIAggregateIterate(self IN OUT ${name}_t, v NUMBER) ${c(add, "CONTEXT, self, v")},
    MEMBER FUNCTION ODCIAggregateMerge(self IN OUT ${name}_t, other ${name}_t) ${c(merge, "CONTEXT, self, other")},
    ${wrap ? `MEMBER FUNCTION ODCIAggregateWrapContext(self IN OUT ${name}_t) ${c(wrap, "CONTEXT, self")},` : ""}
    MEMBER FUNCTION ODCIAggregateTerminate(result OUT NUMBER, flags NUMBER) ${c(end, endParameters)})
/
CREATE FUNCTION ${name}(v NUMBER) RETURN NUMBER PARALLEL_ENABLE AGGREGATE USING ${name}_t;`;
}

const SUM = { begin: "sum_begin", add: "sum_add", merge: "sum_merge", end: "sum_end" };
const KEYED = { begin: "keyed_begin", add: "keyed_add", merge: "keyed_merge", end: "keyed_end" };
const tagger = (name: string, clauses: string, cursor = "key_cursor") =>
  `FUNCTION ${name}(c ${cursor}, label PLS_INTEGER := 0) RETURN tagged_rows ${clauses} USING tag_t;`;

export const fixtureScript = (library: string) =>
  [
    `CREATE LIBRARY fixture AS '${library}';`,
    "CREATE TYPE numbers AS TABLE OF NUMBER",
    "CREATE TYPE tagged AS OBJECT (agent NUMBER, k NUMBER)",
    "CREATE TYPE tagged_rows AS TABLE OF tagged",
    `CREATE TYPE series_t AS OBJECT (n NUMBER,
      STATIC FUNCTION ODCITableStart(sctx OUT series_t, n PLS_INTEGER, label PLS_INTEGER, fail_at PLS_INTEGER)
        ${c("series_start", "CONTEXT, sctx, sctx INDICATOR STRUCT, n LONG, label LONG, fail_at LONG")},
      MEMBER FUNCTION ODCITableFetch(self IN OUT series_t, nrows NUMBER, rws OUT numbers)
        ${c("series_fetch", "CONTEXT, self, nrows, rws, rws INDICATOR")}, ${CLOSE})`,
    `CREATE FUNCTION series(n PLS_INTEGER, label PLS_INTEGER := 0, fail_at PLS_INTEGER := 0) RETURN numbers
      PIPELINED USING series_t;`,
    `CREATE TYPE tag_t AS OBJECT (n NUMBER,
      STATIC FUNCTION ODCITableStart(sctx OUT tag_t, c SYS_REFCURSOR, label PLS_INTEGER)
        ${c("tag_start", "CONTEXT, sctx, sctx INDICATOR STRUCT, c, label LONG")},
      MEMBER FUNCTION ODCITableFetch(nrows NUMBER, rws OUT tagged_rows)
        ${c("tag_fetch", "CONTEXT, nrows, rws, rws INDICATOR, self")}, ${CLOSE})`,
    `CREATE TYPE prepared_t AS OBJECT (n NUMBER,
      STATIC FUNCTION ODCITablePrepare(sctx OUT prepared_t, info SYS.ODCITabFuncInfo, c SYS_REFCURSOR, label PLS_INTEGER)
        ${c("tag_prepare", "CONTEXT, sctx, sctx INDICATOR STRUCT, info, c, c INDICATOR, label")},
      STATIC FUNCTION ODCITableStart(sctx IN OUT prepared_t, c SYS_REFCURSOR, label PLS_INTEGER)
        ${c("tag_resume", "c, label LONG, sctx")},
      MEMBER FUNCTION ODCITableFetch(nrows NUMBER, rws OUT tagged_rows)
        ${c("tag_fetch", "CONTEXT, nrows, rws, rws INDICATOR, self")}, ${CLOSE})`,
    "CREATE FUNCTION prepared(c SYS_REFCURSOR, label PLS_INTEGER) RETURN tagged_rows PIPELINED USING prepared_t;",
    `CREATE PACKAGE tag AS
      TYPE key_record IS RECORD (k NUMBER);
      TYPE key_cursor IS REF CURSOR RETURN key_record;
      ${tagger("plain", "PIPELINED")}
      ${tagger("weak", "PIPELINED ORDER c BY (k)", "SYS_REFCURSOR")}
      ${tagger("by_any", "PIPELINED PARALLEL_ENABLE (PARTITION c BY ANY)")}
      ${tagger("by_hash", "CLUSTER c BY (k) PARALLEL_ENABLE (PARTITION c BY HASH (k)) PIPELINED")}
      ${tagger("by_range", "PIPELINED PARALLEL_ENABLE (PARTITION c BY RANGE (k)) ORDER c BY (k)")}
      ${tagger("by_value", "PARALLEL_ENABLE (PARTITION c BY VALUE (k)) DETERMINISTIC PIPELINED")}
    END;`,
    sumType("total", SUM),
    sumType("numbered", { ...SUM, add: "sum_add_number" })
      .replace("v NUMBER) RETURN PLS_INTEGER", "v NUMBER) RETURN NUMBER")
      .replace("self, v, RETURN INT", "self, v, RETURN OCINUMBER"),
    sumType("keyed", KEYED),
    sumType("wrapped", { ...KEYED, wrap: "keyed_wrap" }),
    sumType("keyed_late", { ...KEYED, begin: "sum_begin" }),
    `CREATE FUNCTION count_calls(n PLS_INTEGER) RETURN PLS_INTEGER RESULT_CACHE
      AS LANGUAGE C LIBRARY fixture NAME "count_calls" PARAMETERS (n LONG, RETURN LONG);`,
    'CREATE FUNCTION last_label RETURN PLS_INTEGER AS LANGUAGE C LIBRARY fixture NAME "last_label";',
  ].join("\n/\n");
