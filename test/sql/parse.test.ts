import fc from "fast-check";
import { expect, test } from "vitest";
import { ExtgateError } from "../../src/errors/index.js";
import { parseAll, parseOne } from "./support.js";

const c = (clauses, formals = "n PLS_INTEGER, s VARCHAR2") =>
  `CREATE FUNCTION f(${formals}) RETURN VARCHAR2 AS LANGUAGE C LIBRARY l ${clauses};`;
const java = (formals) => `CREATE PROCEDURE p(${formals}) AS LANGUAGE JAVA NAME 'A.b(int)';`;
const integers = (count) => Array.from({ length: count }, (_, index) => `p${index} BOOLEAN`).join();

// In each statement, ^ marks where the error must point.
const REFUSALS = [
  ["PLS-00103", c("PARAMETERS (n ^UB8, s)")],
  ["PLS-00103", c('PARAMETERS (n ^"INT", s)')],
  ["PLS-00103", c("PARAMETERS (n, s LONG ^RAW)")],
  ["PLS-00103", c("PARAMETERS (n, s, s INDICATOR ^LENGTH)")],
  ["PLS-00103", c("PARAMETERS (n, s, s INDICATOR ^TDO)")],
  ["PLS-00103", c("PARAMETERS (n, s, s INDICATOR STRUCT ^INT)")],
  ["PLS-00103", c("NAME ^'f'")],
  ["PLS-00103", c("", "s VARCHAR2^(10)")],
  ["PLS-00103", c("AGENT IN (s^, n)")],
  ["PLS-00103", "CREATE PROCEDURE p AS ^LANGUGE C LIBRARY l;"],
  ["PLS-00103", "CREATE PROCEDURE p AS EXTERNAL ^LIBARY l;"],
  ["PLS-00103", "CREATE PROCEDURE p AS EXTERNAL LIBRARY l^\n/"],
  ["PLS-00103", "CREATE FUNCTION f ^AS EXTERNAL LIBRARY l;"],
  ["PLS-00103", 'CREATE PROCEDURE p AS LANGUAGE JAVA NAME ^"A.b()";'],
  ["PLS-00103", "CREATE LIBRARY l AS ^'/a.so;"],
  ["PLS-00103", "CREATE DIRECTORY a^.b AS '/a'"],
  ["PLS-00103", "^/* never closed"],
  ["PLS-00114", `DROP LIBRARY ^${"é".repeat(65)}`],
  ["PLS-00139", c("NAME a ^NAME b")],
  ["PLS-00140", c("^LIBRARY m")],
  ["PLS-00142", c("PARAMETERS (n, s) ^PARAMETERS (n, s)")],
  ["PLS-00143", c("^LANGUAGE C")],
  ["PLS-00144", c("CALLING STANDARD C ^CALLING STANDARD C")],
  ["PLS-00145", c("WITH CONTEXT ^WITH CONTEXT")],
  ["PLS-00171", c("AGENT IN (s) ^AGENT IN (s)")],
  ["PLS-00230", c("", "n OUT NUMBER ^:= 1")],
  ["PLS-00235", c("PARAMETERS (n ^INT)", "n NUMBER")],
  ["PLS-00235", c("PARAMETERS (n ^VOID, s)")],
  ["PLS-00235", c("PARAMETERS (n, s, RETURN ^INT)")],
  ["PLS-00235", c("AGENT IN (^n)")],
  ["PLS-00236", c("PARAMETERS (n, s, s INDICATOR ^UB2)")],
  ["PLS-00237", c("PARAMETERS (s, s LENGTH ^BY VALUE)", "s OUT CHAR")],
  ["PLS-00238", c("PARAMETERS (n, s, ^x)")],
  ["PLS-00238", c("PARAMETERS (^SELF, n, s)")],
  ["PLS-00238", c("AGENT IN (^x)")],
  ["PLS-00240", c("PARAMETERS (n, s, RETURN LENGTH ^DOUBLE)")],
  ["PLS-00242", c("WITH CONTEXT PARAMETERS (CONTEXT ^INT, n, s)")],
  ["PLS-00244", c("PARAMETERS (n, s, s LENGTH, ^s LENGTH)")],
  ["PLS-00245", c("PARAMETERS (n, s, ^n)")],
  ["PLS-00247", "CREATE PROCEDURE p AS EXTERNAL NAME a^;"],
  ["PLS-00249", c("PARAMETERS (^CONTEXT, n, s)")],
  ["PLS-00249", c("WITH CONTEXT ^PARAMETERS (n, s)")],
  ["PLS-00250", c("PARAMETERS (n, s, s ^MAXLEN)")],
  ["PLS-00250", c("PARAMETERS (n, s, n ^LENGTH)")],
  ["PLS-00250", c("PARAMETERS (n, s, s ^TDO)")],
  ["PLS-00250", "CREATE PROCEDURE p AS EXTERNAL LIBRARY l PARAMETERS (^RETURN);"],
  ["PLS-00251", c("PARAMETERS (n, ^RETURN, s)")],
  ["PLS-00253", c("^PARAMETERS (n, s INDICATOR)")],
  ["PLS-00255", c("", "n NUMBER ^DEFAULT 1")],
  ["PLS-00255", java("n NUMBER ^:= 1")],
  ["PLS-00258", c("", "n ^NATURAL")],
  ["PLS-00258", java("n ^INTEGER")],
  ["PLS-00410", c("", "n NUMBER, ^N CHAR")],
  ["ORA-06523", c("", `${integers(128)}, ^last BOOLEAN`)],
  ["ORA-06524", c("PARAMETERS (n ^NATIVE, s)")],
  ["ORA-06525", c("", "^r OUT RAW")],
  ["ORA-06525", "CREATE FUNCTION f RETURN ^RAW AS EXTERNAL LIBRARY l;"],
  ["ORA-11541", "CREATE OR REPLACE ^LIBRARY IF NOT EXISTS l AS '/a.so'"],
  ["ORA-00900", "^CRATE LIBRARY l AS '/a.so'"],
  ["EXT-02000", "CREATE DIRECTORY d AS ^'relative'"],
  ["EXT-02000", "CREATE LIBRARY l AS ^''"],
  ["EXT-00003", "CREATE LIBRARY l AS '/a.so' ^CREDENTIAL c"],
  ["ORA-06502", "CREATE PROCEDURE p(n NATURAL ^:= -1) AS EXTERNAL LIBRARY l;"],
  ["EXT-02000", "CREATE LIBRARY l AS ^'../x.so' IN d"],
  ["PLS-00103", "CREATE PROCEDURE p AS ^EXTERNL LIBRARY l;"],
  ["EXT-00003", "CREATE FUNCTION f RETURN ^ANYDATASET PIPELINED USING impl;"],
];

test.each(REFUSALS)("%s: %s", (code, marked) => {
  expect(parseAll(marked.replace("^", ""))).toMatchObject([
    { code, position: { line: 1, column: marked.indexOf("^") + 1 } },
  ]);
});

test("what is not supported fails by name", () => {
  expect(
    parseAll("CREATE UNIQUE INDEX i ON t (a);\nspool out\nGRANT EXECUTE ON f TO u;").map(({ reason }) => reason),
  ).toEqual(["CREATE INDEX is not supported", "the SQL*Plus command SPOOL is not supported", "GRANT is not supported"]);
});

test("an error shows its line with a caret, whatever the line endings", () => {
  const [error] = parseAll("\uFEFF-- one\r\nCREATE LIBRARY l\r\n\tAS 12;\r\n");
  expect(error).toMatchObject({
    reason: 'expected a path in single quotes, but found "12"',
    position: { line: 3, column: 5 },
    details: "\tAS 12;\n\t   ^",
  });
});

test("every form of CREATE LIBRARY", () => {
  expect(
    parseOne("CREATE NONEDITIONABLE LIBRARY IF NOT EXISTS s.l SHARING = NONE IS 'x.so' IN d AGENT 'a'"),
  ).toMatchObject({
    name: { schema: "S", name: "L" },
    ifExists: "keep",
    path: "x.so",
    directory: { name: "D" },
    agent: "a",
  });
  expect(parseOne("CREATE OR REPLACE LIBRARY l AS '${HOME}/x.so'\n/")).toMatchObject({
    ifExists: "replace",
    path: "${HOME}/x.so",
  });
});

test("a mutated script gives only statements and errors that point into it", () => {
  const piece = fc.constantFrom(
    ..."' \" q'[ /* -- \n/\n ; ( ) , \0 😀 BEGIN CREATE RETURN __proto__".split(" "),
    " ",
    "",
  );
  const statements = fc.array(fc.constantFrom(...REFUSALS.map(([, text]) => text.replace("^", "")), c(""), java("")), {
    maxLength: 3,
  });
  let errors = 0;
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(8), piece), { maxLength: 4 });
  const property = fc.property(statements, edits, (parts, changes) => {
    let text = parts.join("\n");
    for (const [seed, cut, inserted] of changes) {
      const at = seed % (text.length + 1);
      text = text.slice(0, at) + inserted + text.slice(at + cut);
    }
    for (const outcome of parseAll(text).filter((each) => each instanceof Error)) {
      expect(outcome).toBeInstanceOf(ExtgateError);
      errors++;
      const { line, column } = outcome.position;
      expect(column).toBeLessThanOrEqual(text.split("\n")[line - 1].length + 1);
    }
  });
  fc.assert(property, { seed: 20, numRuns: 2000 });
  expect(errors).toBeGreaterThan(100);
});

test("a huge token is one short error", () => {
  for (const filler of ["a", "9", "'", '"', "(", "é"]) {
    const errors = parseAll(`CREATE LIBRARY ${filler.repeat(100_001)}`);
    expect(errors).toHaveLength(1);
    expect(errors[0].reason.length + errors[0].details.length).toBeLessThan(500);
  }
});
