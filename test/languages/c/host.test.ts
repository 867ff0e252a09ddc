import { writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { compileLibrary } from "../../support/native.js";

const WAYS = ["by_system", "by_popen", "by_fork", "by_spawn"];
const VARIABLES = "1 1 18000 1 EST EDT 3 seven 1 this 1";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder] });
const shown = (name, ...args) => daemon.client.call(name, args, { captureOutput: true });

beforeAll(async () => {
  const file = (name) => path.join(folder, name);
  await compileLibrary("test/languages/c/fixtures/host.c", file("libhost.so"));
  await compileLibrary("test/languages/c/fixtures/host.c", file("libbelow.so"));
  writeFileSync(file("above.c"), "char *variables(void); char *above(void) { return variables(); }");
  await compileLibrary(file("above.c"), file("libabove.so"), [`-L${folder}`, "-lbelow", "-Wl,-rpath,$ORIGIN"]);
  await daemon.client.sql(`CREATE LIBRARY host AS '${file("libhost.so")}';
    CREATE LIBRARY above_lib AS '${file("libabove.so")}';
    CREATE FUNCTION above RETURN VARCHAR2 AS LANGUAGE C LIBRARY above_lib NAME "above";
    CREATE FUNCTION variables RETURN VARCHAR2 AS LANGUAGE C LIBRARY host NAME "variables";
    CREATE FUNCTION broken_pipe RETURN PLS_INTEGER AS LANGUAGE C LIBRARY host NAME "broken_pipe";
    ${WAYS.map((way) => `CREATE FUNCTION ${way}(c VARCHAR2) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY host NAME "${way}";`).join("\n")}`);
});

const COMMAND = "cat && echo a && echo b >&2 && echo c >/dev/stdout && echo d >/dev/stderr";

test.each(WAYS)("a child started %s has the standard streams, and no other descriptor", async (way) => {
  expect(await shown(way, COMMAND)).toMatchObject({ result: 0, output: "a\nb\nc\nd\n" });
  expect((await shown(way, "ls /proc/$$/fd; true")).output).toBe("0\n1\n2\n");
});

test("SIGPIPE ends a child, and spares the routine", async () => {
  expect(await shown("by_system", "yes | head -1")).toMatchObject({ result: 0, output: "y\n" });
  expect((await shown("broken_pipe")).result).toBe(1);
});

test("a Java routine's child inherits the standard streams", async () => {
  await daemon.client.sql(`CREATE JAVA SOURCE NAMED "Shell" AS public class Shell {
      public static int run(String c) throws Exception { return new ProcessBuilder("sh", "-c", c).inheritIO().start().waitFor(); } }
/
    CREATE FUNCTION by_java(c VARCHAR2) RETURN PLS_INTEGER AS LANGUAGE JAVA NAME 'Shell.run(java.lang.String) return int';`);
  expect(await shown("by_java", COMMAND)).toMatchObject({ result: 0, output: "a\nb\nc\nd\n" });
});

test.each([
  ["a library", "variables"],
  ["its dependency", "above"],
])("%s shares libc's variables with libc, from its constructor on", async (_, name) => {
  expect((await shown(name)).result).toBe(VARIABLES);
});
