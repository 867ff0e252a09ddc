import { expect, test } from "vitest";
import { parseOne } from "./support.js";

const cFunction = (formals, clauses = "", returns = "PLS_INTEGER") =>
  parseOne(`CREATE FUNCTION f(${formals}) RETURN ${returns} AS EXTERNAL LIBRARY l ${clauses};`);
const show = ({ role, of, external, byReference }) =>
  role === "CONTEXT" ? role : `${of} ${role} ${external}${byReference ? "*" : ""}`;
const argumentsOf = (formals, clauses = "") => cFunction(formals, clauses).spec.body.arguments.map(show);

test("a whole C specification", () => {
  const { spec } = parseOne(`create or replace editionable function txt.clip(s varchar2, n in pls_integer)
    return varchar2 authid current_user deterministic is language c library other.txt name "clip " with context
    parameters (s, s indicator, n ub2, context, return length, return string) agent in (s);`);
  const text = { name: "VARCHAR2", family: "text" };
  expect(spec).toEqual({
    name: "CLIP",
    parameters: [
      { name: "S", mode: "IN", type: text },
      { name: "N", mode: "IN", type: { name: "PLS_INTEGER", family: "integer" } },
    ],
    returns: text,
    authid: "CURRENT_USER",
    deterministic: true,
    body: {
      language: "C",
      library: { schema: "OTHER", name: "TXT" },
      symbol: "clip",
      arguments: [
        { role: "VALUE", of: 0, external: "STRING", byReference: false },
        { role: "INDICATOR", of: 0, external: "SHORT", byReference: false },
        { role: "VALUE", of: 1, external: "UB2", byReference: false },
        { role: "CONTEXT" },
        { role: "LENGTH", of: "RETURN", external: "INT", byReference: true },
      ],
      result: { external: "STRING", byReference: false },
      agentIn: 0,
    },
  });
});

test("clauses mean the same in any order", () => {
  const clauses = [
    "LIBRARY l",
    "NAME n",
    "LANGUAGE C",
    "CALLING STANDARD PASCAL",
    "WITH CONTEXT",
    "PARAMETERS (CONTEXT)",
  ];
  const specOf = (list) => parseOne(`CREATE PROCEDURE p AS EXTERNAL ${list.join(" ")};`).spec;
  for (let first = 0; first < clauses.length; first++) {
    const turned = [...clauses.slice(first), ...clauses.slice(0, first)];
    expect([specOf(turned), specOf(turned.toReversed())]).toEqual([specOf(clauses), specOf(clauses)]);
  }
});

test("with no NAME and no PARAMETERS: the name in upper case, the context, then the parameters", () => {
  const { body } = parseOne(
    `CREATE PROCEDURE "mixed"(a BOOLEAN, b OUT NOCOPY CHAR) AS LANGUAGE C LIBRARY l WITH CONTEXT;`,
  ).spec;
  expect([body.symbol, body.result, body.arguments.map(show)]).toEqual([
    "MIXED",
    undefined,
    ["CONTEXT", "0 VALUE INT", "1 VALUE STRING*"],
  ]);
});

test.each(
  Object.entries({
    INT: ["PLS_INTEGER", "BINARY_INTEGER", "BOOLEAN"],
    "UNSIGNED INT": ["NATURAL", "NATURALN", "POSITIVE", "POSITIVEN", "SIGNTYPE"],
    FLOAT: ["FLOAT", "REAL", "BINARY_FLOAT"],
    DOUBLE: ["DOUBLE PRECISION", "BINARY_DOUBLE"],
    STRING: ["CHAR", "LONG", "NVARCHAR2", "ROWID", "VARCHAR2 CHARACTER SET ANY_CS"],
    RAW: ["RAW", "LONG RAW"],
    OCILOBLOCATOR: ["BFILE", "BLOB", "CLOB", "NCLOB"],
    OCINUMBER: ["NUMBER", "INTEGER", "DECIMAL"],
    OCIDATE: ["DATE"],
    OCIDATETIME: ["TIMESTAMP", "TIMESTAMP WITH TIME ZONE", "TIMESTAMP WITH LOCAL TIME ZONE"],
    OCIINTERVAL: ["INTERVAL YEAR TO MONTH", "INTERVAL DAY TO SECOND"],
    POINTER: ["hr.point", "emp.id%TYPE"],
  }),
)("%s is the default external type of %j", (external, types) => {
  for (const type of types) expect(argumentsOf(`x ${type}`)).toEqual([`0 VALUE ${external}`]);
});

test("an integer goes as any C integer", () => {
  const signed = ["CHAR", "SHORT", "INT", "LONG"];
  for (const type of [
    ...signed,
    ...signed.map((name) => `UNSIGNED ${name}`),
    ..."SB1 SB2 SB4 UB1 UB2 UB4 SIZE_T".split(" "),
  ]) {
    const { body } = cFunction(
      "x PLS_INTEGER",
      `PARAMETERS (x BY REFERENCE ${type}, RETURN BY REFERENCE ${type})`,
    ).spec;
    expect([show(body.arguments[0]), body.result]).toEqual([`0 VALUE ${type}*`, { external: type, byReference: true }]);
  }
});

test("properties take their defaults, and are pointers unless the parameter is IN", () => {
  const entries =
    "a CHARSETID, b MAXLEN, a, b, b INDICATOR SB4, a LENGTH BY REFERENCE, b CHARSETFORM, c, c INDICATOR STRUCT, c TDO";
  expect(argumentsOf("a CHAR, b IN OUT VARCHAR2, c point", `PARAMETERS (${entries})`)).toEqual([
    ...["0 CHARSETID UNSIGNED INT", "1 MAXLEN INT*", "0 VALUE STRING", "1 VALUE STRING*", "1 INDICATOR SB4*"],
    ...[
      "0 LENGTH INT*",
      "1 CHARSETFORM UNSIGNED INT*",
      "2 VALUE POINTER",
      "2 INDICATOR STRUCT POINTER*",
      "2 TDO OCITYPE*",
    ],
  ]);
});

test("parameters may be called by keywords", () => {
  const formals = "name CHAR, length PLS_INTEGER, clob CLOB, context CHAR";
  expect(argumentsOf(formals, "PARAMETERS (name, name LENGTH, length, clob, context)")).toEqual([
    "0 VALUE STRING",
    "0 LENGTH INT",
    "1 VALUE INT",
    "2 VALUE OCILOBLOCATOR",
    "3 VALUE STRING",
  ]);
});

test.each([
  ["-.5", "number", "-0.5"],
  ["12345678901234567890123456789012345678", "number", "12345678901234567890123456789012345678"],
  ["'it''s'", "text", "it's"],
  ["q'{it's}'", "text", "it's"],
  ["''", "null", null],
  ["NULL", "null", null],
  ["FALSE", "boolean", false],
  ["HEXTORAW('abc')", "raw", "0ABC"],
  ["DATE '2024-02-29'", "datetime", "2024-02-29T00:00:00"],
  ["TIMESTAMP '2024-02-29 13:05:09.5 +01:00'", "datetime", "2024-02-29T13:05:09.5+01:00"],
])("AS EXTERNAL takes the default %s", (text, kind, value) => {
  expect(cFunction(`x VARCHAR2 DEFAULT ${text}`).spec.parameters[0].default).toEqual({ kind, value });
});

test("only a FLOAT or REAL by value, and a type that is not built in, are kept for remarks", () => {
  const formals = "a FLOAT, b REAL, c OUT FLOAT, d BINARY_FLOAT, e FLOAT, g VARCHR2";
  const { namedTypes, floats } = cFunction(formals, "PARAMETERS (a, b, c, d, e BY REFERENCE, g)", "FLOAT");
  expect(namedTypes.map(({ type }) => type.name)).toEqual(["VARCHR2"]);
  expect(floats.map(({ label }) => label)).toEqual(["A", "B"]);
});

test("a Java NAME string is kept as written", () => {
  const signature = "demo.\n  Calc.twice (int) return int ";
  const { spec } = parseOne(
    `CREATE FUNCTION twice(n NUMBER) RETURN NUMBER PARALLEL_ENABLE AS LANGUAGE JAVA NAME '${signature}';`,
  );
  expect(spec).toMatchObject({ parallelEnable: true, body: { language: "JAVA", signature } });
});
