// Reading a script gives steps and positioned errors, whatever the text, for work in proportion to its length.
import fc from "fast-check";
import { expect, test } from "vitest";
import { runAtOnce } from "../../src/base/steps.js";
import { ExtgateError } from "../../src/errors/index.js";
import { parseStep } from "../../src/session/script/statements.js";
import { Scope } from "../../src/sql/expressions/scope.js";
import { ScriptSettings } from "../../src/sql/sqlplus/script-settings.js";
import { substitute } from "../../src/sql/sqlplus/substitution.js";
import { Lexer } from "../../src/sql/text/lexer.js";
import { Source } from "../../src/sql/text/source.js";
import { splitScript } from "../../src/sql/text/split.js";

const SCRIPT = `REM it's an install script
SET SERVEROUTPUT ON DEFINE ON
DEFINE home = '/opt/app'
WHENEVER SQLERROR EXIT 3
ACCEPT who DEFAULT 'x' PROMPT "Who?"
CREATE OR REPLACE LIBRARY "Lib" AS q'[&home./lib.so]' AGENT 'a';
/
CREATE FUNCTION f(s IN OUT VARCHAR2, n PLS_INTEGER := 3) RETURN REAL /* note */
  AS EXTERNAL LIBRARY "Lib" NAME "f" WITH CONTEXT PARAMETERS (CONTEXT, s, s LENGTH, n BY REFERENCE UB2, RETURN);
CREATE PACKAGE k AS SUBTYPE t IS NUMBER; c CONSTANT NUMBER := 1; FUNCTION g(x t) RETURN NUMBER; END k;
/
CREATE PACKAGE BODY k AS
  FUNCTION g(x t) RETURN NUMBER AS LANGUAGE JAVA NAME 'A.g(int) return int';
  PROCEDURE p IS n NUMBER; BEGIN IF g(1) > 0 THEN n := CASE WHEN c = 1 THEN 2 END; END IF; END p;
END k;
/
INSERT INTO t VALUES ('a;b'); -- skipped
VARIABLE s VARCHAR2(10 CHAR)
EXEC :s := f(:s, n => -
  k.g(1.5e3))
DECLARE d DATE := DATE '2024-02-29'; BEGIN dbms_output.put_line(d || INTERVAL '1-2' YEAR TO MONTH); END;
/
SELECT f(HEXTORAW('ff'), NULL) x FROM dual;
@@more one "two"
`;
const FRAGMENTS = [
  ...[
    "'",
    '"',
    "q'[",
    "/*",
    "--",
    "\n/\n",
    "/",
    ";",
    "(",
    ")",
    "f(",
    "&home",
    "&&",
    "-\n",
    "\n",
    " ",
    "\0",
    "😀",
    ":",
    "||",
  ],
  ...["BEGIN ", "END; ", "CASE ", "$IF ", "PROCEDURE p IS ", "\nCREATE ", "\nEXEC ", "x;", "a.", "1"],
];

/** The errors. */
function read(text) {
  const errors: unknown[] = [];
  const attempt = (work) => {
    try {
      work();
    } catch (error) {
      errors.push(error);
    }
  };
  const [source, settings] = [new Source(text), new ScriptSettings()];
  const parse = (piece) => {
    const step = parseStep(piece);
    if (step.kind === "command") settings.apply(step.command);
    if (step.statement?.read) runAtOnce(step.statement.read(new Scope()));
  };
  for (const span of splitScript(source.text)) {
    attempt(() => {
      for (const piece of substitute({ source, span }, settings)) attempt(() => parse(piece));
    });
  }
  return errors;
}

/** Counts the tokens read, their characters, and the characters that searches pass over. */
function workOf(text) {
  const [{ next }, { indexOf }] = [Lexer.prototype, String.prototype];
  let work = 0;
  Lexer.prototype.next = function () {
    const token = next.call(this);
    work += 1 + token.end - token.at;
    return token;
  };
  String.prototype.indexOf = function (wanted, from = 0) {
    const found = indexOf.call(this, wanted, from);
    work += (found < 0 ? this.length : found) - from;
    return found;
  };
  try {
    for (const error of read(text)) if (!(error instanceof ExtgateError && error.position)) throw error;
    return work;
  } finally {
    Lexer.prototype.next = next;
    String.prototype.indexOf = indexOf;
  }
}

const MOST_WORK_A_CHARACTER = 25;

test("the script that is mutated is sound", () => {
  expect(read(SCRIPT)).toEqual([]);
});

test("a mutated script gives only steps and positioned errors", () => {
  let errors = 0;
  const edit = fc.tuple(fc.nat(SCRIPT.length), fc.nat(12), fc.constantFrom("", ...FRAGMENTS));
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 6 }), (edits) => {
    const text = edits.reduce((all, [at, cut, more]) => all.slice(0, at) + more + all.slice(at + cut), SCRIPT);
    const lines = text.split("\n");
    for (const error of read(text)) {
      if (!(error instanceof ExtgateError)) throw error;
      errors++;
      expect(error.position.column).toBeLessThanOrEqual(lines[error.position.line - 1].length + 1);
    }
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
  expect(errors).toBeGreaterThan(100);
});

test("work stays in proportion to length, however often a fragment repeats or nests", () => {
  const fragment = fc.array(fc.constantFrom(...FRAGMENTS), { minLength: 1, maxLength: 2 });
  const property = fc.property(fc.nat(SCRIPT.length), fragment, (at, parts) => {
    const text = SCRIPT.slice(0, at) + parts.join("").repeat(1000) + SCRIPT.slice(at);
    expect(workOf(text) / text.length).toBeLessThan(MOST_WORK_A_CHARACTER);
  });
  fc.assert(property, { seed: 3, numRuns: 80 });
});
