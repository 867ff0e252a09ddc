import { existsSync, readdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { beforeAll, describe, expect, test } from "vitest";
import { failureOf, ROOT, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { publish, routine } from "./support.js";

const WHOLE = readFileSync(`${import.meta.dirname}/whole.sql`, "utf8");
const javaSource = (head, name, body) => `CREATE OR REPLACE ${head} JAVA SOURCE NAMED ${name} AS\n${body}\n/\n`;

describe("Java in scripts", () => {
  const folder = scratchFolder();
  const daemon = sharedDaemon({ args: ["--allow-directory", folder] });
  const sql = (text) => daemon.client.sql(text);
  beforeAll(() => sql(`CREATE DIRECTORY code AS '${folder}';\n${WHOLE}`));

  test.each([
    ["NUMBER", "123.45", "C202182E"],
    ["NUMBER", "-0.001", "405B66"],
    ["NUMBER", "0", "80"],
    ["BINARY_DOUBLE", 1, "BFF0000000000000"],
    ["DATE", "1992-11-30T15:17:00", "77C00B1E101201"],
    ["TIMESTAMP WITH TIME ZONE", "2003-01-01T10:00:00.5-08:00", "786701011301011DCD65000C3C"],
  ])("%s %s has its internal bytes, and survives as a Datum", async (type, value, hex) => {
    expect(await (await routine(daemon, `(v ${type}) RETURN VARCHAR2`, "Whole.hex(byte[])"))(value)).toBe(hex);
    for (const signature of ["Whole.bytes(byte[])", "Whole.datum(oracle.sql.Datum)"]) {
      expect(String(await (await routine(daemon, `(v ${type}) RETURN ${type}`, signature))(value))).toBe(String(value));
    }
  });

  test("timestamps keep their fields, in the Julian calendar too", async () => {
    const same = await routine(daemon, "(v TIMESTAMP) RETURN TIMESTAMP", "Whole.stamp(java.sql.Timestamp)");
    for (const value of ["2005-04-19T13:30:00.123456", "1500-02-29T00:00:00", "-0044-03-15T12:00:00"]) {
      expect(await same(value)).toBe(value);
    }
    expect(
      String(await (await routine(daemon, "(n NUMBER) RETURN NUMBER", "Whole.twice(oracle.sql.NUMBER)"))(21)),
    ).toBe("42");
  });

  test("main takes its parameters as one array, in a block that also calls dbms_java", async () => {
    const name = await publish(daemon, "(a VARCHAR2, b NUMBER)", "Whole.main(java.lang.String[])");
    const results = await sql(`SET SERVEROUTPUT ON\nBEGIN dbms_java.set_output(2000); ${name}('a', 2); END;\n/`);
    expect(results.at(-1).output).toBe("a+2\n");
  });

  test("an install script may define a table of XMLTYPE, which is refused only in a call", async () => {
    await sql("CREATE TYPE xml_table AS TABLE OF xmltype;\n/");
    const call = await routine(daemon, "RETURN xml_table", "Whole.scratch()");
    expect((await failureOf(call())).message).toContain("XMLTYPE are not supported");
  });

  test("running SQL with no callback database says how to set one up", async () => {
    const { message, details } = await failureOf((await routine(daemon, "", "Whole.query()"))());
    expect(message).toMatch(/^ORA-29532: Java call terminated by uncaught Java exception: .*--callback-database/);
    expect(details).toContain("Whole.query");
  });

  test("a CLOB streams through, with surrogate pairs across its pieces", async () => {
    const copy = await routine(daemon, "(c CLOB) RETURN CLOB", "Whole.copy(oracle.sql.CLOB) return oracle.sql.Clob");
    const text = `a${"😀".repeat(140_000)}`;
    expect((await copy(text)) === text).toBe(true);
    expect(await (await routine(daemon, "RETURN VARCHAR2", "Whole.scratch()"))()).toBe("ch p");
  });

  test("a failed call's writes to a stored BLOB are undone", async () => {
    await sql("CREATE LOB STORE pages OF BLOB;");
    const page = { store: "PAGES", key: "a" };
    await daemon.client.lobs.put(page, Buffer.from([1, 2, 3, 4]));
    const stamp = await routine(daemon, "(b IN OUT BLOB, fail NUMBER)", "Whole.stampOn(java.sql.Blob[], int)");
    const content = async () => [...(await daemon.client.lobs.get(page))];
    expect((await failureOf(stamp(page, 1))).code).toBe("ORA-29532");
    expect(await content()).toEqual([1, 2, 3, 4]);
    await stamp(page, 0);
    expect(await content()).toEqual([1, 9, 9, 4]);
  });

  test("classes and resources come from BFILEs, which Java also reads", async () => {
    const jar = unzipSync(readFileSync(`${ROOT}/dist/native/samples/samples.jar`));
    writeFileSync(`${folder}/F.class`, jar["Factorial.class"]);
    writeFileSync(`${folder}/r.txt`, "rates");
    const results = await sql(`CREATE JAVA CLASS USING BFILE (code, 'F.class');
      CREATE JAVA RESOURCE NAMED "r.txt" USING BFILE (code, 'r.txt');
      DROP JAVA CLASS "Factorial";`);
    expect(results.map(({ message }) => message).join()).toMatch(/class .*"Factorial" created.*resource .*dropped/);
    const read = await routine(daemon, "(f BFILE) RETURN VARCHAR2", "Whole.read(oracle.sql.BFILE)");
    expect(await read({ directory: "CODE", filename: "r.txt" })).toBe("r.txt=rates");
    expect((await failureOf(sql('DROP JAVA CLASS "Second";'))).code).toBe("ORA-29537");
  });

  test("a source is invalid until what it needs is there, and follows its changes", async () => {
    const user = "public class User {\n  public static int get() { return Rate.N; } }";
    const refused = await failureOf(sql(`\n${javaSource("AND COMPILE NOFORCE", "u", user)}`));
    expect(refused).toMatchObject({ code: "ORA-29536", position: { line: 4, column: 36 } });
    const [kept] = await sql(javaSource("AND COMPILE", "u", user));
    expect(kept).toMatchObject({
      message: expect.stringContaining("created with compilation errors"),
      notices: [{ position: { line: 3 } }],
    });
    const get = await routine(daemon, "RETURN PLS_INTEGER", "User.get()");
    for (const n of [1, 2]) {
      await sql(javaSource("", "rate", `class Rate { static final int N = ${n}; }`));
      expect(await get()).toBe(n);
    }
    await sql("DROP JAVA SOURCE rate;");
    expect(await failureOf(get())).toMatchObject({ code: "ORA-29541", details: expect.stringContaining("Rate") });
    await daemon.client.java.drop({ names: ["U"] });
    expect((await failureOf(get())).code).toBe("ORA-29540");
  });

  test("loadjava and dropjava take Oracle's flags, and never show the password", async () => {
    writeFileSync(`${folder}/Late.java`, Buffer.from("class Late extends Absent { /* é */ }", "latin1"));
    const flags = ["-user", "scott/tiger@db", "-v", "-force", "-encoding", "ISO8859_1", "-resolver", "((* -))"];
    const load = await daemon.cli(["loadjava", ...flags, "Late.java"], { cwd: folder });
    expect(load).toMatchObject({ status: 0, stderr: expect.stringContaining("source Late is invalid") });
    const drop = await daemon.cli(["dropjava", ...flags, "Late.java"], { cwd: folder });
    expect(drop.stdout).toMatch(/source +Late .*dropped/);
    expect(JSON.stringify([load, drop])).not.toContain("tiger");
  });
});

const JVMS = "/usr/lib/jvm";
const releaseOf = (home) => Number(/JAVA_VERSION="(\d+)/.exec(readFileSync(`${home}/release`, "utf8"))?.[1]);
const jdks = [
  ...new Set(
    (existsSync(JVMS) ? readdirSync(JVMS) : [])
      .map((name) => `${JVMS}/${name}`)
      .filter((home) => existsSync(`${home}/bin/javac`) && existsSync(`${home}/release`))
      .map((home) => realpathSync(home)),
  ),
].sort((a, b) => releaseOf(b) - releaseOf(a));

describe.skipIf(jdks.length < 2)("on the newest of several JDKs", () => {
  const daemon = sharedDaemon({ config: { javaHome: jdks[0] } });

  test("a loose source compiles, and uses LOBs", async () => {
    await daemon.client.sql(WHOLE);
    const property = await routine(daemon, "(k VARCHAR2) RETURN VARCHAR2", "java.lang.System.getProperty(String)");
    expect(await property("java.specification.version")).toBe(String(releaseOf(jdks[0])));
    expect(await (await routine(daemon, "RETURN VARCHAR2", "Whole.scratch()"))()).toBe("ch p");
  });
});
