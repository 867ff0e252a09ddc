import { expect, test } from "vitest";
import { splitScript } from "../../src/sql/text/split.js";

const split = (text) => [...splitScript(text)].map(({ action, form, terminator }) => `${action}|${form}|${terminator}`);
const DROP = "DROP LIBRARY|sql|;";

test.each([
  ["nothing but comments", "-- a;\n/* b;\n/\n*/ ;\n/\nREM don't\nremark x", []],
  [
    "a semicolon, a slash, both, and the end",
    "DROP LIBRARY a;\nDROP LIBRARY b\n / \nDROP LIBRARY c;\n/\nDROP LIBRARY d",
    [DROP, "DROP LIBRARY|sql|/", DROP, "DROP LIBRARY|sql|none"],
  ],
  [
    "terminators in quotes",
    `CREATE LIBRARY "a;" AS 'b;''--' AGENT q'[';]'; DROP LIBRARY a;`,
    ["CREATE LIBRARY|sql|;", DROP],
  ],
  ["a division", "SELECT 1\n/ 2 FROM dual;", ["SELECT|sql|;"]],
  ["a lost quote", "CREATE LIBRARY a AS 'b;\n/\nDROP LIBRARY a;", ["CREATE LIBRARY|sql|/", DROP]],
  [
    "SQL*Plus lines",
    "pro it's here\nSHOW ERRORS\n@@x.sql\n!ls\nDROP LIBRARY a;",
    ["PROMPT|command|line", "SHOW|command|line", "START|command|line", "HOST|command|line", DROP],
  ],
  [
    "a PL/SQL body",
    "CREATE PROCEDURE p IS language CHAR; BEGIN NULL; END;\n/\nDROP LIBRARY a;",
    ["CREATE PROCEDURE|plsql|;", DROP],
  ],
  [
    "a call specification inside PL/SQL",
    "CREATE PROCEDURE p IS PROCEDURE q AS LANGUAGE C LIBRARY l; BEGIN q; END;\n/",
    ["CREATE PROCEDURE|plsql|;"],
  ],
  [
    "a misspelt call specification",
    "CREATE PROCEDURE p AS LANGUGE C LIBRARY l; BEGIN p; END;\n/",
    ["CREATE PROCEDURE|sql|;", "BEGIN|plsql|;"],
  ],
  [
    "a block with no slash",
    "CREATE OR REPLACE PACKAGE BODY k AS x CHAR; END; DROP LIBRARY a;",
    ["CREATE PACKAGE BODY|sql|;", DROP],
  ],
  [
    "Java source",
    `CREATE OR REPLACE AND COMPILE JAVA SOURCE NAMED a AS class A { char c = '"'; // don't /*\n}\n/\nDROP LIBRARY a;`,
    ["CREATE JAVA SOURCE|sql|/", DROP],
  ],
])("%s", (_, text, spans) => {
  expect(split(text)).toEqual(spans);
});
