import path from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { failureOf, ROOT, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { compileLibrary } from "../../support/native.js";
import { randomTypes } from "./random-types.js";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder] });
const sql = (text) => daemon.client.sql(text);
const result = async (name, ...args) => (await daemon.client.call(name, args)).result;
const kept = async (name, value) => (await daemon.client.call(name, [value])).out.V;
const keeper = (name, type, indicator = "INDICATOR STRUCT") =>
  `PROCEDURE ${name} (v IN OUT ${type}) AS LANGUAGE C LIBRARY lib NAME "keep" PARAMETERS (v, v ${indicator});`;
const inC = (symbol) => `AS LANGUAGE C LIBRARY lib NAME "${symbol}"`;
let schema;

beforeAll(async () => {
  const file = path.join(folder, "copy.so");
  await compileLibrary("test/routines/types/copy.c", file, [`-I${ROOT}/native/oci/include`]);
  await sql(`
    CREATE LIBRARY lib AS '${file}';
    CREATE TYPE item AS OBJECT (code CHAR(3), price NUMBER(5,2), seen TIMESTAMP(0), wait INTERVAL DAY(1) TO SECOND(1));
    CREATE TYPE items AS VARRAY(2) OF item NOT NULL;
    CREATE TYPE basket AS OBJECT (owner VARCHAR2(4), things items)
    /
    CREATE TYPE shape AS OBJECT (id NUMBER,
      NOT INSTANTIABLE MEMBER FUNCTION sides RETURN PLS_INTEGER,
      STATIC FUNCTION version RETURN PLS_INTEGER ${inC("one")},
      FINAL MEMBER PROCEDURE touch ${inC("keep")} PARAMETERS (SELF, SELF INDICATOR STRUCT),
      MAP MEMBER FUNCTION rank RETURN NUMBER,
      PRAGMA RESTRICT_REFERENCES (rank, WNDS)) NOT INSTANTIABLE NOT FINAL;
    CREATE TYPE BODY shape AS MAP MEMBER FUNCTION rank RETURN NUMBER IS BEGIN RETURN id; END; END;
    /
    CREATE TYPE circle UNDER shape (r NUMBER, OVERRIDING MEMBER FUNCTION sides RETURN PLS_INTEGER ${inC("one")}) NOT FINAL;
    CREATE TYPE ring UNDER circle (hole NUMBER, OVERRIDING MEMBER FUNCTION sides (SELF IN ring) RETURN PLS_INTEGER);
    CREATE TYPE BODY ring AS OVERRIDING MEMBER FUNCTION sides RETURN PLS_INTEGER ${inC("two")}; END;
    /
    CREATE TYPE nest UNDER circle (inner shape);
    CREATE ${keeper("keep_basket", "basket")}
    CREATE ${keeper("keep_numbers", "odcinumberlist", "INDICATOR")}`);
  schema = (await daemon.client.describeObject("item")).object.schema;
});

test("random values of random types come back unchanged from C and from Java", { tags: ["slow"] }, async () => {
  await daemon.client.java.load([`${ROOT}/test/languages/java/types/Shapes.java`]);
  const { types, script } = randomTypes(schema, 5, 12);
  await sql(script);
  for (const { sql: type } of types) {
    await sql(`
      CREATE PROCEDURE c_${type} (a ${type}, v OUT ${type}) ${inC("copy_elements")}
        WITH CONTEXT PARAMETERS (CONTEXT, a, v, v INDICATOR);
      CREATE FUNCTION java_${type} (a ${type}) RETURN ${type}
        AS LANGUAGE JAVA NAME 'kinds.Shapes.rebuild(oracle.sql.ARRAY) return oracle.sql.ARRAY';`);
  }
  for (const { sql: type, values } of types) {
    const survives = fc.asyncProperty(values, async (value) => {
      expect(await kept(`c_${type}`, value)).toEqual(value);
      expect(await result(`java_${type}`, value)).toEqual(value);
    });
    await fc.assert(survives, { seed: 5, numRuns: 15 });
  }
});

describe("values", () => {
  test("members are rounded and padded, keys have any case, and what is left out is NULL", async () => {
    const thing = { code: "a", Price: "-12.345", seen: "1999-12-31T23:59:59.5", wait: "-PT59.96S" };
    expect(await kept("keep_basket", { things: [thing] })).toEqual({
      OWNER: null,
      THINGS: [{ CODE: "a  ", PRICE: "-12.35", SEEN: "2000-01-01T00:00:00", WAIT: "-PT1M" }],
    });
    expect(await kept("keep_basket", null)).toBe(null);
    expect(await kept("keep_numbers", [])).toEqual([]);
  });

  test.each([
    [{ owner: "ééé" }, "ORA-06502", 'V.OWNER: "ééé" does not fit in VARCHAR2(4)'],
    [{ things: [{}, { price: 999.995 }] }, "ORA-06502", 'V.THINGS(2).PRICE: "999.995" does not fit in NUMBER(5,2)'],
    [{ things: [{ wait: "P10D" }] }, "ORA-06502", "does not fit in INTERVAL DAY(1) TO SECOND(1)"],
    [{ things: [{}, {}, {}] }, "ORA-06532", "V.THINGS: 3 elements do not fit"],
    [{ things: [null] }, "ORA-06502", "V.THINGS(1): it is declared NOT NULL"],
    [{ things: {} }, "ORA-06502", "V.THINGS: an object is not a valid"],
    [{ owner: ["a"] }, "ORA-06502", "V.OWNER: an array is not a valid VARCHAR2"],
    [{ onwer: "a" }, "ORA-06502", 'has no attribute "onwer"'],
    [{ owner: "a", OWNER: "b" }, "ORA-06502", "OWNER is given twice"],
    [{ $type: "item" }, "ORA-06502", '"item" names neither'],
    ["{owner", "ORA-06502", "is not a valid"],
  ])("%j is refused", async (value, code, reason) => {
    expect(await failureOf(kept("keep_basket", value))).toMatchObject({
      code,
      reason: expect.stringContaining(reason),
    });
  });

  test("nesting is bounded", async () => {
    const nested = (depth) =>
      depth === 0 ? null : { $type: `${schema}.NEST`, ID: "1", R: null, INNER: nested(depth - 1) };
    expect((await daemon.client.call("shape.touch", [nested(24)])).out.SELF).toEqual(nested(24));
    expect((await failureOf(daemon.client.call("shape.touch", [nested(25)]))).reason).toContain("more than 24 deep");
  });

  test("the command line reads and prints JSON, in words and in a batch's cells", async () => {
    const [single, batch] = await Promise.all([
      daemon.cli(["call", "keep_numbers", "--json", "--args", "[[12345678901234567890.5, null]]"]),
      daemon.cli(["call", "keep_basket", "--batch", "-", "--csv"], { input: 'v\n"{""owner"": ""ann""}"\n' }),
    ]);
    expect(JSON.parse(single.stdout).out).toEqual({ V: ["12345678901234567890.5", null] });
    expect(batch.stdout).toContain('"{""OWNER"":""ann"",""THINGS"":null}"');
  });

  test("scripts have constructors", async () => {
    const [{ rows }] = await sql(
      "SELECT basket('ann', items(item('x', 1.005, NULL, NULL))), sys.odcinumberlist(), shape.sides(ring(1, hole => 2, r => 3)) FROM dual;",
    );
    expect(rows).toEqual([[{ OWNER: "ann", THINGS: [{ CODE: "x  ", PRICE: "1.01", SEEN: null, WAIT: null }] }, [], 2]]);
    expect((await failureOf(sql("SELECT shape(1) FROM dual;"))).code).toBe("ORA-22826");
    expect((await failureOf(sql("SELECT circle(1) FROM dual;"))).code).toBe("PLS-00306");
  });

  test("a package's types cross, and tell overloads apart", async () => {
    await sql(`CREATE PACKAGE pk AS
        width CONSTANT PLS_INTEGER := 3;
        SUBTYPE short_t IS VARCHAR2(width);
        TYPE row_t IS RECORD (n PLS_INTEGER NOT NULL := 0, tag short_t);
        TYPE rows_t IS TABLE OF row_t INDEX BY PLS_INTEGER;
        TYPE by_name IS TABLE OF NUMBER INDEX BY VARCHAR2(9);
        TYPE cur IS REF CURSOR RETURN row_t;
        ${keeper("keep", "rows_t", "INDICATOR")}
        FUNCTION which (v row_t) RETURN PLS_INTEGER ${inC("one")};
        FUNCTION which (v rows_t) RETURN PLS_INTEGER ${inC("two")};
      END;`);
    expect(await kept("pk.keep", [{ n: 1, tag: "abc" }])).toEqual([{ N: 1, TAG: "abc" }]);
    expect((await failureOf(kept("pk.keep", [{ n: 1, tag: "abcd" }]))).reason).toContain("V(1).TAG");
    expect((await failureOf(kept("pk.keep", [{}]))).reason).toContain("V(1).N: it is declared NOT NULL");
    expect([await result("pk.which", { n: 1 }), await result("pk.which", [])]).toEqual([1, 2]);
    const { object } = await daemon.client.describeObject("pk.cur");
    expect(object.summary).toBe("REF CURSOR RETURN (N PLS_INTEGER, TAG VARCHAR2(3))");
  });
});

describe("methods", () => {
  const shapes = [{ $type: "circle" }, { $type: "ring" }, { $type: "nest" }, {}, null];

  test("the value's own type chooses the method, in calls and batches", async () => {
    expect(await Promise.all(shapes.slice(0, 3).map((self) => result("shape.sides", self)))).toEqual([1, 2, 1]);
    expect([await result("ring.sides", {}), await result("ring.version")]).toEqual([2, 1]);
    const batch = await daemon.client.batch("shape.sides", [shapes], { onError: "continue" });
    expect(batch.result).toEqual([1, 2, 1, null, null]);
    expect((await failureOf(result("shape.sides", {}))).code).toBe("ORA-22826");
    expect((await failureOf(result("circle.sides", null))).code).toBe("ORA-30625");
    expect((await failureOf(result("circle.rank", {}))).code).toBe("EXT-02100");
  });

  test("SELF comes back, with $type only where it differs from the type in the call", async () => {
    const touch = async (name, self) => (await daemon.client.call(name, [self])).out.SELF;
    expect(await touch("circle.touch", { r: 2 })).toEqual({ ID: null, R: "2" });
    expect(await touch("shape.touch", { $type: "circle", r: 2 })).toEqual({
      $type: `${schema}.CIRCLE`,
      ID: null,
      R: "2",
    });
  });

  test("describe shows a type with what it inherits", async () => {
    const { object, routines } = await daemon.client.describeObject("circle");
    expect(object.summary).toBe(`UNDER ${schema}.SHAPE (ID NUMBER, R NUMBER) NOT FINAL`);
    expect(routines.map(({ name }) => name)).toEqual(
      ["SIDES", "VERSION", "TOUCH", "RANK"].map((one) => `CIRCLE.${one}`),
    );
  });
});

describe("definitions", () => {
  test.each([
    ["t AS OBJECT (a NUMBER, a DATE)", "PLS-00410"],
    ["t AS OBJECT (a VARCHAR2)", "PLS-00215"],
    ["t AS OBJECT (a NUMBER(39))", "PLS-00216"],
    ["t AS OBJECT (a PLS_INTEGER)", "PLS-00530"],
    ["t AS OBJECT (a NUMBER NOT NULL)", "PLS-00103"],
    ["t AS OBJECT (a nothing)", "PLS-00201"],
    ["t AS OBJECT (a t)", "ORA-04055"],
    ["t AS OBJECT (STATIC PROCEDURE p)", "PLS-00589"],
    ["t AS OBJECT (a DATE) NOT INSTANTIABLE", "PLS-00169"],
    ["t AS OBJECT (a DATE, NOT INSTANTIABLE MEMBER PROCEDURE p) NOT FINAL", "PLS-00634"],
    ["t AS OBJECT (a DATE, MEMBER PROCEDURE p (SELF OUT t))", "PLS-00594"],
    ["t AS OBJECT (a DATE, MAP MEMBER FUNCTION f RETURN DATE, MAP MEMBER FUNCTION g RETURN DATE)", "PLS-00154"],
    ["t AS VARRAY(0) OF DATE", "PLS-00215"],
    ["t UNDER item (a DATE)", "PLS-00590"],
    ["t UNDER items (a DATE)", "PLS-00580"],
    ["t UNDER circle (id DATE)", "PLS-00410"],
    ["t UNDER shape (a DATE)", "PLS-00634"],
    ["t UNDER circle (MEMBER FUNCTION sides RETURN PLS_INTEGER)", "PLS-00636"],
    ["t UNDER circle (OVERRIDING MEMBER PROCEDURE p)", "PLS-00635"],
    ["t UNDER circle (OVERRIDING MEMBER PROCEDURE touch)", "PLS-00637"],
    ["t UNDER circle (MAP MEMBER FUNCTION f RETURN DATE)", "PLS-00646"],
    ["BODY t AS END", "PLS-00304"],
    ["BODY item AS MEMBER PROCEDURE p IS BEGIN NULL; END; END", "PLS-00539"],
    ["item AS TABLE OF DATE", "ORA-00955"],
  ])("CREATE TYPE %s is %s", async (text, code) => {
    expect((await failureOf(sql(`CREATE TYPE ${text};`))).code).toBe(code);
  });

  test("dependents stop a replacement or a drop unless it is forced, and routines follow their types", async () => {
    await sql(
      `CREATE TYPE leaf; CREATE TYPE leaves AS TABLE OF leaf; CREATE ${keeper("keep_leaves", "leaves", "INDICATOR")}`,
    );
    expect((await failureOf(kept("keep_leaves", []))).code).toBe("ORA-06575");
    expect((await failureOf(sql("CREATE TYPE leaf AS OBJECT (more leaves);"))).code).toBe("ORA-04055");
    await sql("CREATE TYPE leaf AS OBJECT (a NUMBER);");
    expect(await kept("keep_leaves", [{}])).toEqual([{ A: null }]);
    expect((await failureOf(sql("CREATE OR REPLACE TYPE leaf AS OBJECT (b NUMBER);"))).code).toBe("ORA-02303");
    expect((await failureOf(sql("DROP TYPE leaf;"))).code).toBe("ORA-02303");
    await sql("CREATE OR REPLACE TYPE leaf FORCE AS OBJECT (b NUMBER);");
    expect(await kept("keep_leaves", [{}])).toEqual([{ B: null }]);
    await sql("DROP TYPE leaf FORCE;");
    expect((await failureOf(kept("keep_leaves", []))).reason).toContain("LEAF does not exist");
  });

  test("a LOB inside a type is refused by name", async () => {
    await sql(`CREATE TYPE page AS OBJECT (body CLOB); CREATE ${keeper("keep_page", "page")}`);
    expect((await failureOf(kept("keep_page", {}))).reason).toContain("a CLOB inside an object or collection");
  });
});
