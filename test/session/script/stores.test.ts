import { writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { Catalog } from "../../../src/catalog/catalog.js";
import { newStore, putStore, STORES } from "../../../src/catalog/stores.js";
import { connect } from "../../../src/client/index.js";
import { Source } from "../../../src/sql/text/source.js";
import { dropStores } from "../../../src/statements/drop-stores.js";
import { openSqliteMetadata } from "../../../src/storage/index.js";
import { incrementsOf } from "../../../src/storage/totals.js";
import { codeOf, failureOf, scratchFolder, sharedDaemon } from "../../support/daemon.js";

const daemon = sharedDaemon();
const folder = scratchFolder();
const REFUSED = "EXT-04701";

const sql = (text, options = {}) => daemon.client.sql(text, options);
const outcomes = async (text, options = {}, client = daemon.client) =>
  (await client.sql(text, { continueOnError: true, ...options })).map(({ error, outcome }) => error?.code ?? outcome);
const read = async (name, client = daemon.client) => String(await client.lobs.get(name));
const storeNames = async () => (await daemon.client.lobs.stores()).map(({ name }) => name);

let tables = 0;
/** A new table, whose column BODY holds one LOB. */
async function filled(schema = "admin") {
  const name = `T${++tables}`;
  await sql(`CREATE TABLE ${schema}.${name} (id NUMBER, body CLOB)`);
  await daemon.client.lobs.put(`${name}.body/1`, Buffer.from("precious"));
  return name;
}

test("a drop of a column that goes on with anything but an option or a clause drops nothing", async () => {
  const table = await filled();
  for (const rest of ["DROP COLUMN body old", "DROP COLUMN body.x", "DROP COLUMN body, id", "SET UNUSED (body) x"]) {
    expect(await outcomes(`ALTER TABLE ${table} ${rest}`)).toEqual([expect.stringMatching(/^(ORA|PLS)-/)]);
  }
  expect(await read(`${table}.body/1`)).toBe("precious");
  const valid = `ALTER TABLE ${table} DROP (id) DROP COLUMN body CASCADE CONSTRAINTS CHECKPOINT 250;`;
  expect(await outcomes(valid)).toEqual(["done"]);
});

describe("a drop after a copy that did not run", () => {
  test.each([
    [
      "ALTER TABLE # ADD (body2 CLOB); UPDATE # SET body2 = body; ALTER TABLE # DROP COLUMN body; ALTER TABLE # RENAME COLUMN body2 TO body;",
      ["done", "skipped", REFUSED, "ORA-00955"],
    ],
    [
      "CREATE TABLE #n (other CLOB); INSERT INTO #n SELECT * FROM #; DROP TABLE #; RENAME #n TO #;",
      ["done", "skipped", REFUSED, "ORA-00955"],
    ],
    ["CREATE TABLE #n AS SELECT * FROM #; DROP TABLE # PURGE; RENAME #n TO #;", ["skipped", REFUSED, "ORA-00955"]],
    ["CREATE TABLE #n (body CLOB) AS SELECT body FROM #; ALTER TABLE # DROP (id, body);", ["done", REFUSED]],
    ["EXEC migrate\nCONNECT a/b\nALTER TABLE # SET UNUSED (body);", [expect.anything(), "skipped", REFUSED]],
    ["BEGIN migrate; END;\n/\nDROP LOB STORE #.body;", ["skipped", REFUSED]],
    ["@copy\nCOMMIT;\nDROP TABLE IF EXISTS #;", ["skipped", expect.anything(), REFUSED]],
    ["RENAME # TO #; DROP TABLE #;", ["ORA-00955", REFUSED]],
  ])("is refused, in a dry run too: %s", async (template, expected) => {
    const table = await filled();
    const script = template.replaceAll("#", table);
    expect(await outcomes(script, { dryRun: true })).toEqual(expected);
    expect(await outcomes(script)).toEqual(expected);
    expect(await read(`${table}.body/1`)).toBe("precious");
  });

  test("names the statement, and can be made on purpose", async () => {
    await sql("CREATE USER owner");
    const table = await filled("owner");
    const error = await failureOf(sql("\nUPDATE x SET a = b;\nDROP USER owner CASCADE;", { file: "m.sql" }));
    expect(error.reason).toMatch(
      `${table}.BODY holds 1 LOB and is not dropped, because the statement at line 2, column 1 of m.sql`,
    );
    expect(error.remedy).toMatch(/lob get.*on purpose/);
    expect((await sql("DROP USER owner CASCADE"))[0].message).toBe("User OWNER dropped, with 1 LOB.");
  });

  test("is refused in a later request of the session, unless the first was a dry run", async () => {
    const [kept, gone] = [await filled(), await filled()];
    const session = await daemon.client.openSession();
    await session.sql("UPDATE x SET a = b", { dryRun: true });
    await session.sql(`DROP TABLE ${gone}`);
    await session.sql("UPDATE x SET a = b");
    expect(await codeOf(session.sql(`DROP TABLE ${kept}`, { dryRun: true }))).toBe(REFUSED);
    expect(await codeOf(session.sql(`DROP TABLE ${kept}`))).toBe(REFUSED);
    await session.close();
  });

  test.each([
    ["in an included file", "@@copy"],
    ["in a file that is missing", "@@absent"],
    ["short of a variable's value", "EXEC migrate('&schema')"],
  ])("is refused by the command when the copy is %s", async (_, copy) => {
    const table = await filled();
    const [first, second] = [path.join(folder, "first.sql"), path.join(folder, "second.sql")];
    writeFileSync(path.join(folder, "copy.sql"), "INSERT INTO a SELECT * FROM b;");
    writeFileSync(first, copy);
    writeFileSync(second, `DROP TABLE ${table};`);
    expect(await daemon.cli(["sql", first, second])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(REFUSED),
    });
    expect(await read(`${table}.body/1`)).toBe("precious");
  });

  test("goes ahead for an empty store, and after calls that a dry run alone leaves out", async () => {
    const table = await filled();
    const empty = "CREATE TABLE e (c CLOB); UPDATE x SET a = b; DROP TABLE e;";
    expect(await outcomes(empty)).toEqual(["done", "skipped", "done"]);
    const call = `CREATE PROCEDURE mover AS LANGUAGE JAVA NAME 'A.b()';\nEXEC mover\nDROP TABLE ${table};`;
    expect(await outcomes(call, { dryRun: true })).toEqual(["done", "skipped", "done"]);
  });

  test("is refused if a LOB arrives between the count and the commit", async () => {
    const metadata = await openSqliteMetadata(path.join(folder, "race.db"));
    const catalog = await Catalog.open(metadata);
    const store = newStore("S", "BLOB");
    await catalog.change(async (draft) => putStore(draft, store));
    const context = {
      source: new Source("DROP"),
      missedCopy: { line: 1, column: 1 },
      hasLocks: async () => false,
      commitCalls: async () => {},
    };
    const drop = catalog.change(async (draft) => {
      expect(await dropStores({ ...context, draft }, [store], 0)).toBe(0);
      await metadata.commit({ conditions: [], writes: [], increments: incrementsOf(store.id, { lobs: 1 }) });
    });
    expect(await codeOf(drop)).toBe(REFUSED);
    expect(await catalog.get(STORES, ["S"])).toBeDefined();
    await metadata.close();
  });
});

test("a drop after a call commits first, so the copy outlives a rollback", async () => {
  const table = await filled();
  await sql("CREATE TABLE fresh (body CLOB)");
  const session = await daemon.client.openSession();
  await session.lobs.put("fresh.body/1", Buffer.from("copied"));
  expect(await codeOf(read("fresh.body/1"))).toMatch(/^(EXT|ORA)-/);
  await session.sql(`SELECT sys.odcinumberlist(1) FROM dual; DROP TABLE ${table}; RENAME fresh TO ${table}; ROLLBACK;`);
  await session.close();
  expect(await read(`${table}.body/1`)).toBe("copied");
});

test("an uninstall script runs, and says how many LOBs go", async () => {
  const table = await filled();
  await daemon.client.lobs.put(`${table}.body/2`, Buffer.from("more"));
  const script = `DROP VIEW v; DROP FUNCTION absent; DELETE FROM ${table}; INSERT INTO log VALUES (SYSDATE);
    BEGIN EXECUTE IMMEDIATE 'DROP SEQUENCE s'; EXCEPTION WHEN OTHERS THEN NULL; END;\n/\nDROP TABLE ${table};`;
  const last = async (dryRun) => (await sql(script, { continueOnError: true, dryRun })).at(-1).message;
  expect(await last(true)).toBe(`LOB store ${table}.BODY would be dropped, with 2 LOBs.`);
  expect(await last(false)).toBe(`LOB store ${table}.BODY dropped, with 2 LOBs.`);
});

describe("a rename", () => {
  test("takes LOBs, options, keys, quota and grants along, and frees the old names", async () => {
    await sql(`ALTER SYSTEM SET ENCRYPTION KEY IDENTIFIED BY "pw-123456"; CREATE USER reader;
      CREATE TABLE a (c CLOB) LOB (c) STORE AS (COMPRESS HIGH ENCRYPT QUOTA 1M); GRANT SELECT ON a TO reader;`);
    await daemon.client.lobs.put("a.c/1", Buffer.from("precious"));
    const results = await sql("ALTER TABLE a RENAME COLUMN c TO d; ALTER TABLE a RENAME TO b; RENAME b TO e;");
    expect(results.at(-1).message).toBe("LOB store B.D renamed to E.D.");
    expect((await storeNames()).filter((name) => /^[ABE]\./.test(name))).toEqual(["E.D"]);
    await sql("CREATE TABLE a (c CLOB); CREATE TABLE b (d CLOB);");
    await daemon.client.lobs.put("a.c/1", Buffer.from("secret"));
    const token = (await daemon.cli(["token", "create", "reader"])).stdout.trim();
    const reader = await connect({ address: daemon.address, token });
    expect(await read("e.d/1", reader)).toBe("precious");
    expect(await codeOf(read("a.c/1", reader))).toBe("ORA-01031");
    expect(await codeOf(reader.sql("ALTER TABLE admin.e RENAME TO mine"))).toBe("ORA-01031");
    reader.close();
    const { stdout } = await daemon.cli(["export"]);
    expect(stdout).toMatch(/TABLE "ADMIN"."E" \("D" CLOB\)\s+LOB \("D"\) STORE AS SECUREFILE \(COMPRESS HIGH ENCRYPT/);
    expect(stdout).toContain('ALTER LOB STORE "E"."D" QUOTA 1048576');
  });

  test("changes nothing if one of the new names is another store's", async () => {
    await sql("CREATE TABLE two (x CLOB, y CLOB); CREATE LOB STORE other.y;");
    expect(await codeOf(sql("RENAME two TO other"))).toBe("ORA-00955");
    expect((await storeNames()).filter((name) => /^(TWO|OTHER)\./.test(name))).toEqual(["OTHER.Y", "TWO.X", "TWO.Y"]);
  });

  test("leaves locators working, and fails while a transaction has locks", async () => {
    const table = await filled();
    const session = await daemon.client.openSession();
    const locator = await session.locators.locate(`${table}.body/1`);
    await sql(`RENAME ${table} TO moved`);
    await session.locators.locate("moved.body/1", { forUpdate: true });
    await session.dbmsLob.writeAppend(locator, 1, "!");
    expect(await codeOf(sql("RENAME moved TO again"))).toBe("ORA-00054");
    await session.commit();
    await session.close();
    expect(await read("moved.body/1")).toBe("precious!");
  });
});

test("MODIFY makes a store of a LONG column, and keeps that of a LOB column", async () => {
  await sql(`CREATE TABLE old (c LONG); ALTER TABLE old MODIFY (c CLOB);
    ALTER TABLE bin MODIFY r BLOB LOB (r) STORE AS SECUREFILE (COMPRESS LOW);`);
  expect(await daemon.client.lobs.stores()).toContainEqual(
    expect.objectContaining({ name: "BIN.R", compression: "LOW" }),
  );
  await daemon.client.lobs.put("old.c/1", Buffer.from("precious"));
  const again = "ALTER TABLE old MODIFY (c CLOB NOT NULL); ALTER TABLE old MODIFY (c BLOB);";
  expect(await outcomes(again)).toEqual(["skipped", "ORA-22859"]);
  expect(await read("old.c/1")).toBe("precious");
});
