// A long transaction takes few subtransactions, and a failure in it still undoes only its own statement or call.
import fc from "fast-check";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { failureOf } from "../support/daemon.js";
import { sessionOn } from "./sql-session.js";
import { freshDatabase, sql } from "./support.js";

const INSERT = "INSERT INTO items VALUES (:n)";
/** What the server keeps in shared memory for one transaction. */
const CACHED_SUBTRANSACTIONS = 64;
let database: string;

const ids = async () => (await sql(database, "SELECT id FROM items ORDER BY id")).map(({ id }) => id);
const upTo = (length) => Array.from({ length }, (_, at) => at);
/** Each row bears the id of the subtransaction that wrote it. */
const writers = async () => (await sql(database, "SELECT DISTINCT xmin::text FROM items")).length;

/** One whose next changes share a savepoint. */
async function longSession(settings = {}) {
  const session = await sessionOn(database, settings);
  await session.call(...upTo(40).map(() => "DELETE FROM items WHERE false"));
  return session;
}

beforeAll(async () => {
  database = await freshDatabase();
  await sql(database, "CREATE TABLE items (id integer PRIMARY KEY, n integer DEFAULT 0, serial serial)");
});
beforeEach(() => sql(database, "TRUNCATE items"));

test.each(["one call", "a call each"])("3,000 changes in %s stay within the server's cache", async (way) => {
  const session = await sessionOn(database);
  const change = async (run, n) => [await run(INSERT, [n]), await run("UPDATE items SET n = n + 1 WHERE id = :n", [n])];
  if (way === "a call each") for (const n of upTo(1500)) await session.inCall((run) => change(run, n));
  else {
    await session.inCall(async (run) => {
      for (const n of upTo(1500)) await change(run, n);
    });
  }
  // All ids that the server has given out since the transaction's own.
  const [{ next }] = await sql(database, "SELECT txid_current() AS next");
  expect(Number(next) - Number(await session.value("SELECT txid_current()"))).toBeLessThan(CACHED_SUBTRANSACTIONS);
  await session.commit();
  expect(await sql(database, "SELECT count(*)::int, sum(n)::int FROM items")).toEqual([{ count: 1500, sum: 1500 }]);
});

test("savepointPerStatement gives each its own", async () => {
  const session = await longSession({ savepointPerStatement: true });
  for (const n of upTo(100)) await session.value(INSERT, [n]);
  await session.commit();
  expect(await writers()).toBe(100);
});

test("failed statements, failed calls, queries and savepoints leave what a model says", async () => {
  const session = await sessionOn(database);
  const statement = fc.record({
    verb: fc.constantFrom("insert", "insert", "insert", "delete", "count"),
    n: fc.nat(12),
  });
  const action = fc.oneof(
    { weight: 8, arbitrary: fc.record({ statements: fc.array(statement, { maxLength: 5 }), raises: fc.boolean() }) },
    fc.constantFrom("savepoint", "rollback"),
  );
  const property = fc.asyncProperty(fc.array(action, { minLength: 20, maxLength: 40 }), async (actions) => {
    await session.call(...upTo(35).map(() => "DELETE FROM items"));
    await session.savepoint("s");
    let [model, saved] = [new Set(), new Set()];
    for (const each of actions) {
      if (each === "savepoint") saved = await session.savepoint("s").then(() => new Set(model));
      else if (each === "rollback") model = await session.rollback("s").then(() => new Set(saved));
      else {
        const next = new Set(model);
        const calling = session.inCall(async (run) => {
          for (const { verb, n } of each.statements) {
            if (verb === "count") expect(await run("SELECT count(*) FROM items")).toBe(next.size);
            else if (verb === "delete")
              expect(await run("DELETE FROM items WHERE id = :n", [n])).toBe(Number(next.delete(n)));
            else
              expect(await run(INSERT, [n]).catch(({ code }) => code)).toBe(
                next.has(n) ? "ORA-00001" : next.add(n) && 1,
              );
          }
          if (each.raises) throw new Error("as asked");
        });
        if (each.raises) await expect(calling).rejects.toThrow("as asked");
        else model = await calling.then(() => next);
      }
    }
    await session.commit();
    expect(await ids()).toEqual([...model].sort((a, b) => a - b));
  });
  await fc.assert(property, { seed: 11, numRuns: 25 });
});

test("a value that has been read is never made anew", async () => {
  const session = await longSession();
  await session.value(INSERT, [1]);
  const seen = [
    await session.value("SELECT serial FROM items"),
    await session.value(`${INSERT} RETURNING serial`, [2]),
  ];
  await session.value(INSERT, [3]);
  await failureOf(session.value(INSERT, [3]));
  await session.commit();
  expect(
    (await sql(database, "SELECT serial FROM items WHERE id < 3 ORDER BY id")).map(({ serial }) => serial),
  ).toEqual(seen);
  expect(await ids()).toEqual([1, 2, 3]);
});

test.each([
  ["changes other rows", "UPDATE items SET n = 1 WHERE id = 7", "another number of rows"],
  ["fails", "INSERT INTO items SELECT 8 FROM items", "one of them failed"],
])("if a change that is run again %s, nothing is committed and the error says so", async (_, text, reason) => {
  const session = await longSession();
  await session.call(text, "INSERT INTO items VALUES (1)");
  await sql(database, "INSERT INTO items VALUES (7), (8)");
  const expected = { code: "ORA-02091", message: expect.stringContaining(reason) };
  expect(await failureOf(session.value(INSERT, [1]))).toMatchObject(expected);
  expect(await failureOf(session.commit())).toMatchObject(expected);
  await session.rollback();
  await session.value(INSERT, [2]);
  await session.commit();
  expect(await ids()).toEqual([2, 7, 8]);
});
