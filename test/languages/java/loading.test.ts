import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { open, writeFile } from "node:fs/promises";
import { unzipSync, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { failureOf, ROOT, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { routine } from "./support.js";

const SAMPLES = `${ROOT}/dist/native/samples/samples.jar`;
const FACTORIAL = unzipSync(readFileSync(SAMPLES))["Factorial.class"];
const source = (name, body, more = "") => ({
  name: `${name}.java`,
  content: `public class ${name} { ${body} } ${more}`,
});
const returning = (name, value, more) => source(name, `public static Object get() { return ${value}; }`, more);

describe("with a JDK", () => {
  const daemon = sharedDaemon();
  const folder = scratchFolder();
  const load = (...files) => daemon.client.java.load(files);
  const getter = (name) => routine(daemon, "RETURN VARCHAR2", `${name}.get() return java.lang.String`);

  test("a class is named by its bytecode, and a source compiles against it in the same load", async () => {
    const objects = await load(returning("Six", "Factorial.of(3)"), { name: "x/Renamed.class", content: FACTORIAL });
    expect(objects.map(({ type, name, change }) => `${type} ${name} ${change}`)).toEqual([
      "CLASS Factorial CREATED",
      "SOURCE Six CREATED",
      "CLASS Six CREATED",
    ]);
    expect(await (await getter("Six"))()).toBe("6");
  });

  test("a source in Windows-1252 keeps its signs, and an empty file does not replace it", async () => {
    const { name, content } = returning("Euro", '"\x80 \x93\xe9\x94"');
    await daemon.client.java.load([{ name, content: Buffer.from(content, "latin1") }], { encoding: "Cp1252" });
    expect((await failureOf(load({ name, content: "" }))).reason).toContain("Euro.java is empty");
    expect(await (await getter("Euro"))()).toBe("€ “é”");
  });

  test("a class may come after its call specification, and a reload takes effect at the next call", async () => {
    const outer = await getter("Outer");
    expect((await failureOf(outer())).code).toBe("ORA-29540");
    await load({ name: "Base.java", content: "package a.b; public class Base { public static int n = 1; }" });
    await load(returning("Outer", "a.b.Base.n++"));
    expect(await outer()).toBe("1");
    await load({ name: "unrelated.txt", content: "statics outlive this" });
    expect(await outer()).toBe("2");
    await load({ name: "Base.java", content: "package a.b; public class Base { public static int n = 50; }" });
    expect(await outer()).toBe("50");
  });

  test("a source takes with it the classes that it no longer has", async () => {
    await load(returning("Owner", "new Helper()", "class Helper {}"));
    expect((await failureOf(load(returning("Owner", "new Helper()")))).code).toBe("ORA-29536");
    expect(await load(returning("Owner", "1"))).toContainEqual(
      expect.objectContaining({ name: "Helper", change: "DROPPED" }),
    );
  });

  test("a compile error shows the user's file and line, and nothing is loaded", async () => {
    writeFileSync(`${folder}/Good.java`, returning("Good", "1").content);
    writeFileSync(`${folder}/Bad one.java`, "\ufeffclass Bad {\r\n\tint n = missing;\r\n  int m = true;\r\n}\r\n");
    const { status, stderr } = await daemon.cli(["loadjava", "Good.java", "Bad one.java"], { cwd: folder });
    expect(status).toBe(1);
    expect(stderr).toContain("Bad one.java:2:10: ORA-29536: badly formed source: cannot find symbol");
    expect(stderr).toContain("\tint n = missing;\n  \t        ^");
    expect(stderr).toContain("Bad one.java:3: incompatible types");
    expect((await failureOf((await getter("Good"))())).code).toBe("ORA-29540");
  });

  test.each([
    ["Cut.class", FACTORIAL.subarray(0, -1), "ORA-29545"],
    ["Empty.class", "", "ORA-29545"],
    ["cut.jar", readFileSync(SAMPLES).subarray(0, 900), "EXT-03002"],
    [
      "altered.jar",
      Buffer.from(readFileSync(SAMPLES, "latin1").replace("12 to 19", "13 to 19"), "latin1"),
      "EXT-03002",
    ],
    ["empty.jar", "", "EXT-03002"],
    ["Latin.java", Buffer.from("// größe", "latin1"), "ORA-29536"],
    ["Query.sqlj", "", "EXT-00003"],
    ["huge.bin", Buffer.alloc(33 << 20), "EXT-00010"],
  ])("%s is refused by name, with all that came with it", async (name, content, code) => {
    const companion = { name: `with-${name}.txt`, content: "x" };
    const failure = await failureOf(load(companion, { name, content }));
    expect(failure.code).toBe(code);
    expect(failure.position?.file ?? failure.reason).toContain(name);
    expect(await load(companion)).toMatchObject([{ change: "CREATED" }]);
  });

  test("a file that cannot be read is named", async () => {
    expect((await failureOf(load(SAMPLES, `${folder}/absent.jar`))).message).toMatch(/^EXT-00009: .*absent.jar/);
  });

  test("a jar of many messages gives its resources to the code, also after kill -9", { tags: ["slow"] }, async () => {
    const big = randomBytes(5 << 20);
    const jar = zipSync({ "data/big file.bin": [big, { level: 0 }], "note.txt": Buffer.from("noted") });
    const body = `public static String get() throws Exception {
      byte[] big = Reader.class.getResourceAsStream("/data/big file.bin").readAllBytes();
      var note = Thread.currentThread().getContextClassLoader().getResource("note.txt").openStream();
      return big.length + " " + (big[big.length - 1] & 255) + " " + new String(note.readAllBytes());
    }`;
    await load({ name: "data.jar", content: jar }, source("Reader", body));
    const read = await getter("Reader");
    await daemon.restart("SIGKILL");
    expect(await read()).toBe(`${big.length} ${big.at(-1)} noted`);
  });

  test("a call that outlives a reload never mixes old classes with new", async () => {
    const gate = `${folder}/gate`;
    execFileSync("mkfifo", [gate]);
    const waiter = (version) => {
      const wait = `try (var in = new java.io.FileInputStream("${gate}")) { in.read(); }`;
      const body = `public static String get() throws Exception { ${wait} return "${version}" + Part.get(); }`;
      return source("Waiter", body, `class Part { static int get() { return ${version}; } }`);
    };
    await load(waiter(1));
    const call = await getter("Waiter");
    const running = failureOf(call());
    const opened = await open(gate, "w");
    await load(waiter(2));
    await opened.close();
    expect((await running).code).toBe("ORA-29549");
    expect((await Promise.all([call(), writeFile(gate, "")]))[0]).toBe("22");
  });

  test("a class that is too new for the JDK says how to compile it", async () => {
    const future = Buffer.from(FACTORIAL);
    future.writeUInt16BE(200, 6);
    await load({ name: "Factorial.class", content: future });
    const failure = await failureOf((await routine(daemon, "(n NUMBER)", "Factorial.of(int)"))(1));
    expect(failure).toMatchObject({ code: "ORA-29545", remedy: expect.stringContaining("--release") });
  });
});

describe("with no JDK", () => {
  const daemon = sharedDaemon({ env: { PATH: "/nonexistent", JAVA_HOME: "" } });

  test("jars load; calls and compiles say what to install", async () => {
    const { stdout } = await daemon.cli(["loadjava", SAMPLES, "--json"]);
    const factorial = { type: "CLASS", name: "Factorial", size: FACTORIAL.length, change: "CREATED" };
    expect(JSON.parse(stdout).objects).toContainEqual(factorial);
    const call = await routine(daemon, "(n NUMBER)", "Factorial.of(int)");
    for (const work of [() => call(1), () => daemon.client.java.load([source("Any", "")])]) {
      const failure = await failureOf(work());
      expect(failure).toMatchObject({ code: "EXT-03001", remedy: expect.stringContaining("Install a JDK") });
    }
  });
});
