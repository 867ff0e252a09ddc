import { copyFileSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { failureOf, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { compileLibrary } from "../support/native.js";

const folder = scratchFolder();
const file = (name) => path.join(folder, name);
const daemon = sharedDaemon({
  args: ["--allow-library", folder, "--allow-directory", folder],
  config: { agents: { environment: { LIBS: folder } } },
});
const sql = (text, options?) => daemon.client.sql(text, options);
const result = async (name, args: unknown = []) => (await daemon.client.call(name, args)).result;
const failure = (name, args: unknown = []) => failureOf(daemon.client.call(name, args));
const notices = (results) => results.flatMap((one) => one.notices.map(({ text }) => text));
const c = (name, library = "lib") => `AS LANGUAGE C LIBRARY ${library} NAME "${name}"`;

const specification = (name) => `CREATE OR REPLACE PACKAGE ${name} AS
  SUBTYPE count_t IS PLS_INTEGER RANGE 0..99;
  step CONSTANT count_t := 10;
  TYPE list_t IS TABLE OF NUMBER;
  FUNCTION f(a count_t, b count_t := step) RETURN count_t;
  FUNCTION f(s VARCHAR2) RETURN VARCHAR2 ${c("same")};
  FUNCTION late(a PLS_INTEGER := LENGTH(USER), b PLS_INTEGER := 1) RETURN PLS_INTEGER ${c("plus")};
  FUNCTION wrapper RETURN NUMBER;
  FUNCTION piped RETURN ANYDATASET PIPELINED USING impl;
END;
/
`;
const body = (name) => `CREATE OR REPLACE PACKAGE BODY ${name} AS
  FUNCTION hidden RETURN PLS_INTEGER IS EXTERNAL LIBRARY lib NAME "edition";
  FUNCTION f(a count_t, b count_t) RETURN count_t ${c("plus")} PARAMETERS (a INT, b INT);
  FUNCTION wrapper RETURN NUMBER IS BEGIN RETURN hidden + 1; END;
BEGIN NULL;
END;
/
`;

beforeAll(async () => {
  const source = "test/routines/fixtures/packaged.c";
  await Promise.all([1, 2, 3].map((n) => compileLibrary(source, file(`lib${n}.so`), [`-DEDITION=${n}`])));
  await sql(`CREATE LIBRARY lib AS '${file("lib1.so")}';\n${specification("k")}${body("k")}`);
});

describe("packages", () => {
  test("overloads, named arguments, defaults and private members", async () => {
    expect(await result("k.f", [1, 2])).toBe(3);
    expect(await result("admin.k.f", [1])).toBe(11);
    expect(await result("k.f", ["x"])).toBe("x");
    expect(await result("k.f", { b: 5, a: 1 })).toBe(6);
    expect(await result("k.hidden")).toBe(1);
    expect(await result("k.late", [4])).toBe(5);
    expect(await failure("k.late")).toMatchObject({
      code: "EXT-02101",
      reason: expect.stringContaining("LENGTH(USER)"),
    });
  });

  test("a member that cannot run says why", async () => {
    expect(await failure("k.wrapper", [1])).toMatchObject({
      code: "EXT-02100",
      remedy: expect.stringContaining("K.HIDDEN"),
    });
    expect((await failure("k.piped")).reason).toContain("ANYDATASET, with its ODCITableDescribe, is not supported");
    expect((await failure("k.absent")).reason).toBe("package ADMIN.K has no routine ABSENT");
    await sql("CREATE FUNCTION outside RETURN NUMBER IS n NUMBER := k.f(1); BEGIN RETURN n; END;");
    expect((await failure("outside")).remedy).toContain("Call K.F");
  });

  test("a private member is hidden from all but the owner", async () => {
    await sql(`CREATE LIBRARY scott.lib AS '${file("lib2.so")}';\n${specification("scott.j")}${body("scott.j")}`);
    expect(await result("scott.j.f", [1])).toBe(11);
    expect((await failure("scott.j.hidden")).code).toBe("ORA-04043");
  });

  test("a dry run reports each member", async () => {
    expect(notices(await sql(specification("dry") + body("dry"), { dryRun: true }))).toEqual([
      "function F is left to the package body",
      "function F is published (C)",
      "function LATE is published (C)",
      "the default of A is not a constant, so every call must give that argument",
      "function WRAPPER is left to the package body",
      "function PIPED is skipped, because ANYDATASET, with its ODCITableDescribe, is not supported",
      "function HIDDEN is published (C), for the package's owner only",
      "function F is published (C)",
      expect.stringMatching(/^function WRAPPER is skipped, because it is written in PL\/SQL.* DRY.HIDDEN/),
      "the initialisation section is PL/SQL, and never runs",
    ]);
    expect((await failure("dry.f", [1])).code).toBe("ORA-04043");
  });

  test("a body follows its specification", async () => {
    expect((await failureOf(sql(body("m")))).code).toBe("PLS-00304");
    await sql(specification("m"));
    expect((await failure("m.f", [1, 2])).code).toBe("ORA-04067");
    await sql(body("m") + specification("m").replace(":= 10", ":= 20"));
    expect(await result("m.f", [1])).toBe(21);
    await sql(specification("m").replace("PLS_INTEGER RANGE 0..99", "NUMBER"));
    expect(await failure("m.f", [1])).toMatchObject({
      code: "ORA-04063",
      details: expect.stringContaining("PLS-00235"),
    });
    await sql(`${specification("m")}CREATE PACKAGE IF NOT EXISTS m AS END;`);
    expect(await result("m.f", [1])).toBe(11);
    await sql("DROP PACKAGE BODY m; DROP PACKAGE BODY IF EXISTS m;");
    expect((await failure("m.f", [1, 2])).code).toBe("ORA-04067");
    await sql("DROP PACKAGE m");
    expect((await failure("m.late", [1])).code).toBe("ORA-04043");
  });

  test("another package's subtypes and constants", async () => {
    await sql(
      `CREATE FUNCTION g(a k.count_t, b admin.k.count_t := k.step) RETURN k.step%TYPE AS EXTERNAL LIBRARY lib NAME "plus";`,
    );
    expect(await result("g", [2])).toBe(12);
  });

  test("synonyms", async () => {
    await sql("CREATE PUBLIC SYNONYM pk FOR admin.k; CREATE SYNONYM own FOR k; CREATE SYNONYM ring FOR ring;");
    expect([await result("pk.f", [1]), await result("own.f", [2])]).toEqual([11, 12]);
    expect((await failure("ring")).code).toBe("ORA-00980");
    await sql("DROP PUBLIC SYNONYM pk");
    expect((await failure("pk.f", [1])).code).toBe("ORA-04043");
  });

  test("describe", async () => {
    expect((await daemon.client.describe("k.f")).map(({ prototype }) => prototype)).toEqual([
      "int plus(int a, int b);",
      "char *same(char *s);",
    ]);
    const { stdout } = await daemon.cli(["describe", "k"]);
    expect(stdout).toMatch(/^PACKAGE ADMIN.K: specification and body\n/);
    expect(stdout).toMatch(/LENGTH\(USER\).*K.WRAPPER RETURN NUMBER\nIt cannot be called, because/s);
    const { object, routines } = await daemon.client.describeObject("scott.lib");
    expect(object.summary).toBe(`${file("lib2.so")}, FLOAT KR`);
    expect(routines.map(({ name }) => name)).toEqual(["SCOTT.J.F", "SCOTT.J.F", "SCOTT.J.LATE"]);
  });
});

describe("libraries", () => {
  const edition = (name) => `CREATE FUNCTION ${name}_edition RETURN PLS_INTEGER ${c("edition", name)};`;

  test("dropping one invalidates its routines until it is back", async () => {
    expect(notices(await sql("DROP LIBRARY lib"))[0]).toContain("ADMIN.K");
    expect((await failure("k.hidden")).code).toBe("ORA-06575");
    await sql(`CREATE LIBRARY lib AS '${file("lib1.so")}'`);
    expect(await result("k.hidden")).toBe(1);
  });

  test("a file in a directory, and a path with a variable", async () => {
    await sql(`CREATE DIRECTORY d AS '${folder}'; CREATE LIBRARY ind AS 'lib2.so' IN d; ${edition("ind")}
      CREATE LIBRARY env AS '\${LIBS}/lib3.so'; ${edition("env")}`);
    expect([await result("ind_edition"), await result("env_edition")]).toEqual([2, 3]);
    await sql("DROP DIRECTORY d");
    expect((await failure("ind_edition")).code).toBe("ORA-06575");
  });

  test("a replaced file is picked up, whether renamed into place or overwritten", async () => {
    const create = `CREATE OR REPLACE LIBRARY live AS '${file("live.so")}';`;
    copyFileSync(file("lib1.so"), file("live.so"));
    await sql(create + edition("live"));
    expect(await result("live_edition")).toBe(1);
    copyFileSync(file("lib2.so"), file("next.so"));
    renameSync(file("next.so"), file("live.so"));
    await sql(create);
    expect(await result("live_edition")).toBe(2);
    writeFileSync(file("live.so"), readFileSync(file("lib3.so")));
    await sql(create);
    expect(await result("live_edition")).toBe(3);
  });

  test("AGENT and AGENT IN name separate processes", async () => {
    await sql(`CREATE LIBRARY apart AS '${file("lib1.so")}' AGENT 'one';
      CREATE FUNCTION usual RETURN PLS_INTEGER ${c("pid")};
      CREATE FUNCTION in_one RETURN PLS_INTEGER ${c("pid", "apart")};
      CREATE FUNCTION in_any(a VARCHAR2) RETURN PLS_INTEGER ${c("pid_in", "apart")} AGENT IN (a);`);
    const pids = [await result("usual"), await result("in_one"), await result("in_any", ["two"])];
    expect(new Set(pids).size).toBe(3);
    expect(await result("in_any", ["ONE"])).toBe(pids[1]);
  });

  test("FLOAT ISO survives a rerun of the install script", async () => {
    const install = `DROP LIBRARY IF EXISTS fl; CREATE LIBRARY fl AS '${file("lib1.so")}';
      CREATE OR REPLACE FUNCTION widen(x FLOAT) RETURN DOUBLE PRECISION ${c("from_float", "fl")};`;
    expect(notices(await sql(install))).toEqual([expect.stringMatching(/widened.*ALTER LIBRARY ADMIN.FL FLOAT ISO/)]);
    await sql("ALTER LIBRARY fl FLOAT ISO");
    expect(notices(await sql(install)).at(-1)).toContain("as a C float");
    expect(await result("widen", [1.5])).toBe(1.5);
    expect((await daemon.client.describe("widen"))[0].prototype).toBe("double from_float(float x);");
    await sql("ALTER LIBRARY fl FLOAT KR");
    expect((await daemon.client.describe("widen"))[0].prototype).toBe("double from_float(double x);");
  });
});
