import { mkdirSync, symlinkSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { findEndpoint } from "../../../src/client/transport/endpoint.js";
import { Transport } from "../../../src/client/transport/transport.js";
import { sqlMethods } from "../../../src/wire/sql.js";
import { failureOf, scratchFolder, sharedDaemon } from "../../support/daemon.js";

const allowed = scratchFolder();
const outside = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-directory", allowed] });

const messages = async (text, options = {}) => (await daemon.client.sql(text, options)).map((result) => result.message);
const refusal = (text) => failureOf(daemon.client.sql(text));
const exists = async (type, name) => {
  const [result] = await daemon.client.sql(`DROP ${type} IF EXISTS ${name}`, { dryRun: true });
  return result.outcome === "done";
};

describe("publishing", () => {
  test("a library, a C function and a Java procedure survive a kill", async () => {
    const results = await daemon.client.sql(`CREATE LIBRARY tax AS '/no/such/tax.so';
      CREATE FUNCTION calc_tax(x PLS_INTEGER) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY tax NAME "calc_tax";
      /
      CREATE PROCEDURE hr."Nap"(ms NUMBER) AS LANGUAGE JAVA NAME 'java.lang.Thread.sleep(long)';`);
    expect(results).toMatchObject([
      { outcome: "done", action: "CREATE LIBRARY", object: "ADMIN.TAX", message: "Library ADMIN.TAX created." },
      { outcome: "done", action: "CREATE FUNCTION", object: "ADMIN.CALC_TAX", position: { line: 2, column: 7 } },
      { outcome: "done", action: "CREATE PROCEDURE", object: 'HR."Nap"', notices: [] },
    ]);
    await daemon.restart("SIGKILL");
    expect([await exists("FUNCTION", "calc_tax"), await exists("PROCEDURE", 'hr."Nap"')]).toEqual([true, true]);
  });

  test("a name is taken once, unless OR REPLACE or IF NOT EXISTS says otherwise", async () => {
    await daemon.client.sql("CREATE LIBRARY once AS '/a.so'");
    expect(await refusal("CREATE LIBRARY once AS '/b.so'")).toMatchObject({
      code: "ORA-00955",
      status: "ALREADY_EXISTS",
    });
    expect(
      await messages("CREATE OR REPLACE LIBRARY once AS '/b.so'; CREATE LIBRARY IF NOT EXISTS once AS '/c.so'"),
    ).toEqual(["Library ADMIN.ONCE replaced.", "Library ADMIN.ONCE already exists; nothing to do."]);
    const other = await refusal("CREATE OR REPLACE PROCEDURE once AS LANGUAGE JAVA NAME 'A.b()';");
    expect(other).toMatchObject({ code: "ORA-00955", remedy: expect.stringContaining("DROP LIBRARY ADMIN.ONCE") });
  });

  test("of many who create one name at once, one succeeds", async () => {
    const tries = Array.from({ length: 8 }, () => daemon.client.sql("CREATE LIBRARY raced AS '/a.so'"));
    expect((await Promise.allSettled(tries)).filter(({ status }) => status === "fulfilled")).toHaveLength(1);
  });

  test("LIBRARY must name a library, by default in the routine's own schema", async () => {
    await daemon.client.sql("CREATE LIBRARY mine AS '/a.so'; CREATE PROCEDURE p1 AS EXTERNAL LIBRARY mine;");
    const missing = await refusal("CREATE PROCEDURE hr.p2 AS EXTERNAL LIBRARY mine;");
    expect(missing).toMatchObject({
      code: "PLS-00201",
      reason: "there is no library HR.MINE",
      position: { column: 44 },
    });
    expect((await refusal("CREATE PROCEDURE p2 AS EXTERNAL LIBRARY p1;")).code).toBe("PLS-00256");
    expect(await exists("PROCEDURE", "p2")).toBe(false);
    expect(await messages("CREATE PROCEDURE hr.p2 AS EXTERNAL LIBRARY admin.mine;")).toEqual([
      "Procedure HR.P2 created.",
    ]);
  });

  test("DROP checks the kind, and names what depended on a library", async () => {
    await daemon.client.sql("CREATE LIBRARY going AS '/a.so'; CREATE PROCEDURE stays AS EXTERNAL LIBRARY going;");
    expect(await refusal("DROP FUNCTION stays")).toMatchObject({
      code: "ORA-04043",
      remedy: "It is a procedure: write DROP PROCEDURE.",
    });
    const [dropped] = await daemon.client.sql("DROP LIBRARY going");
    expect(dropped.notices[0].text).toBe("ADMIN.STAYS cannot be used until the library is created again");
    expect((await refusal("DROP LIBRARY going")).code).toBe("ORA-04043");
    expect(await exists("PROCEDURE", "stays")).toBe(true);
  });
});

describe("directories", () => {
  test("one under --allow-directory is made, with a notice if the folder is missing", async () => {
    mkdirSync(path.join(allowed, "in"));
    const results = await daemon.client.sql(`CREATE DIRECTORY there AS '${allowed}/in';
      CREATE DIRECTORY later AS '${allowed}/later'; CREATE LIBRARY inside AS 'x.so' IN there; DROP DIRECTORY there`);
    expect(results.map(({ notices }) => notices.map(({ text }) => text).join())).toEqual([
      "",
      expect.stringContaining("finds no folder"),
      "",
      expect.stringContaining("ADMIN.INSIDE cannot be used"),
    ]);
    expect((await refusal("CREATE LIBRARY lost AS 'x.so' IN there")).code).toBe("ORA-04043");
  });

  test("one that really lies elsewhere is refused, with the flag to add", async () => {
    symlinkSync(outside, path.join(allowed, "link"));
    for (const folder of [outside, `${allowed}/link`, `${allowed}/../${path.basename(outside)}`]) {
      const error = await refusal(`CREATE DIRECTORY away AS '${folder}'`);
      expect(error).toMatchObject({ code: "EXT-02001", status: "PERMISSION_DENIED" });
      expect(error.remedy).toContain(`--allow-directory ${outside},`);
    }
    expect(await exists("DIRECTORY", "away")).toBe(false);
  });
});

describe("failures", () => {
  const script = (name) =>
    `CREATE LIBRARY ${name}1 AS '/a.so';\nCREATE LIBRARY bad AS 5;\nCREATE LIBRARY ${name}2 AS '/a.so';`;

  test("the first one ends the run, at its place in the user's file", async () => {
    const error = await failureOf(daemon.client.sql(script("stop"), { file: "install.sql", line: 10 }));
    expect(error).toMatchObject({ code: "PLS-00103", position: { file: "install.sql", line: 11, column: 23 } });
    expect([await exists("LIBRARY", "stop1"), await exists("LIBRARY", "stop2")]).toEqual([true, false]);
  });

  test("with continueOnError they are results", async () => {
    const results = await daemon.client.sql(script("go"), { continueOnError: true });
    expect(results.map(({ outcome, error }) => error?.code ?? outcome)).toEqual(["done", "PLS-00103", "done"]);
  });

  test("the one-request RPC fails with the error, or lists it", async () => {
    const transport = Transport.open(await findEndpoint({ data: daemon.data }));
    const error = await failureOf(transport.unary(sqlMethods.runScript, { text: script("plain") }));
    const request = { text: script("listed"), continueOnError: true };
    const { results } = await transport.unary(sqlMethods.runScript, request);
    transport.close();
    expect(error).toMatchObject({ code: "PLS-00103", position: { line: 2, column: 23 } });
    expect(results.map((result) => result.error?.code ?? result.object)).toEqual([
      "ADMIN.LISTED1",
      "PLS-00103",
      "ADMIN.LISTED2",
    ]);
  });

  test("a script over a limit is refused before any of it runs", async () => {
    const first = "CREATE LIBRARY big AS '/a.so';";
    const transport = Transport.open(await findEndpoint({ data: daemon.data }));
    const many = await failureOf(transport.unary(sqlMethods.runScript, { text: first + "COMMIT;".repeat(10_000) }));
    const { results } = await transport.unary(sqlMethods.runScript, { text: "COMMIT;".repeat(10_000) });
    transport.close();
    expect(results).toHaveLength(10_000);
    expect(many).toMatchObject({ code: "EXT-00010", reason: "the script has more than 10000 statements" });
    expect((await refusal(first.padEnd((16 << 20) + 1))).code).toBe("EXT-00010");
    expect(await exists("LIBRARY", "big")).toBe(false);
  });

  test("an aborted signal runs nothing", async () => {
    const run = daemon.client.sql("CREATE LIBRARY never AS '/a.so'", { signal: AbortSignal.abort() });
    expect((await failureOf(run)).code).toBe("ORA-01013");
    expect(await exists("LIBRARY", "never")).toBe(false);
  });
});

test("a dry run sees its own earlier parts, outlives a failure, and changes nothing", async () => {
  const script = daemon.client.openScript({ dryRun: true });
  const [, , failed, [dropped]] = await Promise.all([
    script.run("CREATE LIBRARY dry AS '/a.so'"),
    script.run("CREATE PROCEDURE dry_p AS EXTERNAL LIBRARY dry;"),
    failureOf(script.run("CREATE LIBRARY dry AS '/b.so'")),
    script.run("DROP LIBRARY dry"),
  ]);
  script.close();
  expect(failed.code).toBe("ORA-00955");
  expect(dropped.message).toBe("Library ADMIN.DRY would be dropped.");
  expect(dropped.notices[0].text).toContain("ADMIN.DRY_P");
  expect(await exists("PROCEDURE", "dry_p")).toBe(false);
  expect((await failureOf(script.run("DROP LIBRARY dry"))).code).toBe("ORA-01013");
});
