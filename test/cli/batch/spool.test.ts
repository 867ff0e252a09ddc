import { expect, test } from "vitest";
import { AnyColumns } from "../../../src/cli/batch/parameters.js";
import { failureOf } from "../../support/daemon.js";
import { routine, rowReader } from "./support.js";

const { valuesOf } = rowReader();
const NAME = routine({ NAME: "VARCHAR2" });
const N = routine({ N: "NUMBER" });
const SALE = routine({ ITEM: "VARCHAR2", PRICE: "NUMBER" });

test.each([
  [NAME, "\nNAME\n------\nAda\n\nNAME\n------\nBob\n\n2 rows selected.\n", 3, "underline"],
  [NAME, "\r\nENAME\r\n======\r\nAda\r\n", 3, "underline"],
  [NAME, "\nF\n-\nY\n", 3, "underline"],
  [NAME, "Ada\nBob\n\n2 rows selected.\n", 4, "count of rows"],
  [NAME, "Ada\n\n1 row selected.   \n", 3, "count of rows"],
  [NAME, "Ada\n\n2 Zeilen ausgewählt.\n", 3, "count of rows"],
  [NAME, "\nno rows selected\n\n", 2, "count of rows"],
  [NAME, "Ada\nElapsed: 00:00:00.01\n", 2, "timing"],
  [NAME, "SQL> select name\n  2  from t;\nAda\n", 1, "prompt"],
  [NAME, "Ada\nSCOTT@orcl> spool off\n", 2, "prompt"],
  [NAME, "old   1: select &c from t\nnew   1: select a from t\nAda\n", 1, "substitution"],
  [NAME, "Ada\n\fBob\n", 2, "page break"],
  [NAME, "\nNAME\nAda\n\nNAME\nBob\n", 5, "repeated heading"],
  [NAME, "\nENAME\nAda\n\nENAME\nBob\n", 5, "repeated heading"],
  [NAME, '\n"ENAME"\n"Ada"\n', 2, "names no parameter"],
  [NAME, `${"Ada".padEnd(80)}\n${"Bob".padEnd(80)}\n`, 1, "filled with blanks"],
  [N, "\n         N\n----------\n         1\n", 3, "underline"],
  [SALE, "\nITEM        PRICE\n------ ----------\ntea             2\n", 3, "underline"],
  [SALE, "\nITEM  ,     PRICE\n------,----------\ntea   ,         2\n", 3, "underline"],
  [SALE, "\nITEM   |      PRICE\n------ | ----------\ntea    |          2\n", 3, "underline"],
  [SALE, '\n"ITEM","PRICE"\n"tea",2\n\n1 row selected.\n', 5, "count of rows"],
  [SALE, "item,price\ntea,2\nitem,price\njam,3\n", 3, "repeated heading"],
  [new AnyColumns(), "\nA   B\n--- ---\nx   y\n", 3, "underline"],
  [new AnyColumns(), "SQL> select a from t;\n\nA\n---\nx\n", 1, "prompt"],
  [new AnyColumns(), "\nno rows selected\n", 2, "count of rows"],
])("spool %# is refused", async (parameters, content, line, what) => {
  const { reason, remedy } = await failureOf(valuesOf(parameters, content));
  expect(reason).toMatch(new RegExp(`line ${line}: .*${what}.*SQL\\*Plus`));
  expect(remedy).toContain("SET MARKUP CSV ON");
});

test.each([
  [SALE, '\n"ITEM","PRICE"\n"tea",2\n', {}, ["tea", "2"]],
  [SALE, 'SQL> select * from sales;\n\n"ITEM","PRICE"\n"tea",2\n', {}, ["tea", "2"]],
  [SALE, "tea   ,         2\njam   ,         3\n", {}, ["tea", "2", "jam", "3"]],
  [NAME, "name\n-\nAda\n---\n", {}, ["-", "Ada", "---"]],
  [NAME, 'name\n"Title\n-----\n\n2 rows selected.\n"\n', {}, ["Title\n-----\n\n2 rows selected.\n"]],
  [NAME, 'name\n"2 rows selected."\n', {}, ["2 rows selected."]],
  [NAME, "name\n-----\nSQL> exit\n", { spoolCheck: false }, ["-----", "SQL> exit"]],
])("file %# has only rows", async (parameters, content, flags, values) => {
  expect((await valuesOf(parameters, content, flags)).flat()).toEqual(values);
});
