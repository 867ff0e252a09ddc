import fc from "fast-check";
import { expect, test } from "vitest";
import { parametersOf } from "../../src/database/parameters.js";
import { readStatement, readStatementInSlices } from "../../src/database/statement.js";
import { Oid } from "../../src/database/types.js";
import { builtInType } from "../../src/values/types/sql-type.js";

test.each([
  ['SELECT :a, :1, :A, :"b c", :x$#', "SELECT $1, $2, $3, $4, $5", "A,1,A,b c,X$#"],
  ["SELECT a::text, :b::int, f(x := :c), f(x:=:d)", "SELECT a::text, $1::int, f(x := $2), f(x:=$3)", "B,C,D"],
  [
    "SELECT a[1:2], a[i:j], a[f(i) :j], a[:k], a[:k : :l], a[:k:n], ARRAY[1, :m]",
    "SELECT a[1:2], a[i:j], a[f(i) :j], a[$1], a[$2 : $3], a[$4:n], ARRAY[1, $5]",
    "K,K,L,K,M",
  ],
  ["SELECT ':a'':b', \"x\"\":c\", '\\', :d", "SELECT ':a'':b', \"x\"\":c\", '\\', $1", "D"],
  ["SELECT E'\\':a'':b', e'\\\\', :c", "SELECT E'\\':a'':b', e'\\\\', $1", "C"],
  ["SELECT E'a' -- x\n '\\':b', date'\\', :c", "SELECT E'a' -- x\n '\\':b', date'\\', $1", "C"],
  ["SELECT $$:a$$, $t$ $$ :b $t$, a$b$, :c", "SELECT $$:a$$, $t$ $$ :b $t$, a$b$, $1", "C"],
  ["SELECT /* :a /* :b */ :c */ :d -- :e\r, :f", "SELECT /* :a /* :b */ :c */ $1 -- :e\r, $2", "D,F"],
  ["SELECT j ? 'k' FROM t LIMIT:n;", "SELECT j ? 'k' FROM t LIMIT $1;", "N"],
])("the placeholders of %s", (sql, text, names) => {
  const statement = readStatement(sql);
  expect(statement).toMatchObject({ text, refusal: undefined });
  expect(statement.placeholders.map(({ name }) => name).join()).toBe(names);
});

test("JDBC has ? too, and ?? for the operator", () => {
  expect(readStatement("SELECT ?, '?', j ?? :k WHERE a=?AND b", true).text).toBe(
    "SELECT $1, '?', j ? $2 WHERE a=$3 AND b",
  );
});

test("whatever is quoted or commented stays as it is", () => {
  const inner = fc
    .array(fc.constantFrom(":a", "?", ";", "'", '"', "\\", "$$", "--", "\n", "é"))
    .map((all) => all.join(""));
  const wrappers = fc.constantFrom(
    (text) => `'${text.replaceAll("'", "''")}'`,
    (text) => `E'${text.replace(/['\\]/g, "\\$&")}'`,
    (text) => `"${text.replaceAll('"', '""')}"`,
    (text) => `$q$${text} $q$`,
    (text) => `/* /* ${text} */ ${text} */`,
  );
  fc.assert(
    fc.property(inner, wrappers, (text, wrap) => {
      expect(readStatement(`SELECT ${wrap(text)}, :z`, true)).toMatchObject({
        text: `SELECT ${wrap(text)}, $1`,
        refusal: undefined,
      });
    }),
    { seed: 7, numRuns: 300 },
  );
});

test.each([
  ["(select 1) union (select 2)", "SELECT"],
  ["WITH a (x) AS (DELETE FROM t RETURNING x) SELECT * FROM a", "SELECT"],
  ["with a as (select 1) update t set x = (select 2)", "UPDATE"],
  ["/* hint */ insert into t values (1)", "INSERT"],
  ["SET x = 1", "OTHER"],
])("%s is a %s", (sql, kind) => expect(readStatement(sql).kind).toBe(kind));

test.each([
  ["/* x */ commit", /ORA-00034.*COMMIT/],
  ["END;", /ORA-00034.*END/],
  ["rollback to s", /ORA-00034.*ROLLBACK/],
  ["prepare /**/ transaction 'x'", /ORA-00034.*PREPARE TRANSACTION/],
  ["BEGIN", /ORA-00034.*BEGIN/],
  [";COMMIT", /more than one statement/],
  ["SELECT 1; SELECT 2", /more than one statement/],
  ["BEGIN p(:a); END;", /PL\/SQL block/],
  ["COPY t FROM STDIN", /COPY/],
  ["SELECT :a, $1", /both placeholders/],
  [" -- nothing", /empty/],
])("%s is refused", (sql, message) => expect(readStatement(sql).refusal?.message).toMatch(message));

test("brackets of any depth, and those that do not match, are read", () => {
  const deep = readStatement(`SELECT ${"(".repeat(20_000)}:a${")".repeat(20_000)} / 2, :b`);
  const binds = [1, 2].map((position) => ({ position, type: builtInType("NUMBER"), value: 1 }));
  expect(parametersOf(deep, binds).map(({ oid }) => oid)).toEqual([Oid.numeric, Oid.int4]);
  const token = fc.constantFrom(..."( ) [ ] CASE END SELECT VALUES AS WITH a , :a / + = :: IN".split(" "));
  fc.assert(
    fc.property(fc.array(token, { maxLength: 30 }), (tokens) => {
      const { placeholders, tokens: read } = readStatement(`SELECT :a ${tokens.join(" ")}`);
      expect(read.filter((each) => each === "$1")).toHaveLength(placeholders.length);
    }),
    { seed: 7, numRuns: 300 },
  );
});

test("a long statement lets other work run while it is read", async () => {
  let hasRun = false;
  setImmediate(() => {
    hasRun = true;
  });
  const { placeholders } = await readStatementInSlices(`VALUES ${Array(2000).fill("(?)")}`, true);
  expect([placeholders.length, hasRun]).toEqual([2000, true]);
});

test("binds are matched by name or by occurrence, and none may be missing or stray", () => {
  const statement = readStatement("SELECT :a, :b, :a");
  const type = builtInType("NUMBER");
  const values = (...binds) =>
    parametersOf(
      statement,
      binds.map((bind, at) => ({ ...bind, type, value: at + 1 })),
    ).map(({ value }) => value);
  expect(values({ name: ":b" }, { name: "a" })).toEqual(["2", "1", "2"]);
  expect(values({ position: 1 }, { position: 2 }, { position: 3 })).toEqual(["1", "2", "3"]);
  expect(values({ position: 1 }, { position: 2 })).toEqual(["1", "2", "1"]);
  expect(() => values({ name: "a" })).toThrow(/ORA-01008.*:B/);
  expect(() => values({ position: 4 })).toThrow(/ORA-01036/);
});
