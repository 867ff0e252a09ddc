import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { findJvm } from "../../../src/languages/java/find-jvm.js";
import { failureOf, scratchFolder } from "../../support/daemon.js";

const folder = scratchFolder();

function jdk(version) {
  const home = path.join(folder, version);
  mkdirSync(path.join(home, "bin"), { recursive: true });
  writeFileSync(path.join(home, "bin/java"), "", { mode: 0o755 });
  writeFileSync(path.join(home, "release"), `IMPLEMENTOR="Any"\nJAVA_VERSION="${version}"\n`);
  return home;
}

test("the setting comes before JAVA_HOME, and that before PATH", async () => {
  const [first, second, third] = ["17.0.1", "21", "25.0.2"].map(jdk);
  const PATH = `${folder}:${third}/bin`;
  expect(await findJvm(first, { JAVA_HOME: second, PATH })).toBe(`${first}/bin/java`);
  expect(await findJvm(undefined, { JAVA_HOME: second, PATH })).toBe(`${second}/bin/java`);
  expect(await findJvm(undefined, { JAVA_HOME: "", PATH })).toBe(`${third}/bin/java`);
});

test("a wrong, old or absent JDK is named, with what to install", async () => {
  const failures = await Promise.all([
    failureOf(findJvm(undefined, { JAVA_HOME: folder, PATH: `${jdk("21")}/bin` })),
    failureOf(findJvm(jdk("1.8.0_402"), {})),
    failureOf(findJvm(undefined, { PATH: folder })),
  ]);
  expect(failures.map(({ reason }) => reason)).toEqual([
    `JAVA_HOME is ${folder}, which has no bin/java`,
    expect.stringContaining("is Java 8"),
    expect.stringContaining("needs a JDK"),
  ]);
  for (const failure of failures)
    expect(failure).toMatchObject({ code: "EXT-03001", remedy: expect.stringContaining("Install a JDK") });
});
