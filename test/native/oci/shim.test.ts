import { readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratchFolder } from "../../support/daemon.js";
import { run } from "../../support/native.js";

const folder = scratchFolder();
const filesIn = (relative, ending) =>
  readdirSync(path.join(ROOT, relative), { recursive: true }).flatMap((name) =>
    name.endsWith(ending) ? path.join(ROOT, relative, name) : [],
  );

test("the shim's own tests pass under AddressSanitizer and UBSan", { tags: ["slow"], timeout: 120_000 }, async () => {
  const program = path.join(folder, "shim-test");
  const sources = [...filesIn("native/oci", ".c"), ...filesIn("test/native/oci", ".c")];
  await run("cc", [
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
    "-o",
    program,
    ...sources,
    "-lm",
    "-pthread",
  ]);
  const { stdout, stderr, code } = await run(program, [], { maxBuffer: 1 << 26 }).catch((failure) => failure);
  expect([stdout, stderr.replace(/^extgate does not support .*\n/gm, ""), code]).toEqual(["passed\n", "", undefined]);
});

test.each([
  ["cc", "c", "c89"],
  ["cc", "c", "c17"],
  ["c++", "c++", "c++98"],
  ["c++", "c++", "c++20"],
])("each header stands alone, with no warning from %s as %s, %s", async (compiler, language, standard) => {
  const flags = ["-x", language, `-std=${standard}`, "-pedantic", "-Wall", "-Wextra", "-fsyntax-only"];
  expect((await run(compiler, [...flags, ...filesIn("native/oci/include", ".h")])).stderr).toBe("");
});
