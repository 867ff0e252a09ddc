import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { treeOf } from "../../src/daemon/setting-sources.js";
import { loadSettings, settingList, showSettings } from "../../src/daemon/settings.js";
import { extgate, failureOf, ROOT, scratchFolder } from "../support/daemon.js";

const folder = scratchFolder();

function fileOf(settings: object, encoding: BufferEncoding = "utf8") {
  const file = path.join(folder, "extgate.json");
  writeFileSync(file, JSON.stringify(settings), encoding);
  return file;
}

test("variables win over the file, and flags over both", async () => {
  const config = fileOf({ listen: "a:1", allowLibrary: ["lib"], agents: { poolSize: 3, memoryMiB: 5 } });
  const environment = { EXTGATE_LISTEN: "b:2", EXTGATE_AGENTS_MEMORY_MIB: "6", EXTGATE_LOG_LEVEL: "" };
  expect(await loadSettings({}, { ...environment, EXTGATE_CONFIG: config })).toMatchObject({
    listen: "b:2",
    logLevel: "info",
    agents: { poolSize: 3, memoryMiB: 6, spares: 1 },
  });
  expect(await loadSettings({ config, listen: "c:3", allowLibrary: ["/x"] }, environment)).toMatchObject({
    listen: "c:3",
    allowLibrary: [path.join(folder, "lib"), "/x"],
  });
});

test("the metadata's URL needs packs, and its password is never shown", async () => {
  const [metadata, packs] = ["postgres://ann:sesame@db:5/lobs?sslpassword=sesame", "s3://bucket/prefix"];
  expect(JSON.parse(showSettings(await loadSettings({ metadata, packs }, {}))).metadata).toBe(
    "postgres://ann@db:5/lobs",
  );
  expect((await failureOf(loadSettings({ metadata }, {}))).reason).toContain("needs --packs");
  for (const wrong of [
    "mysql://a:sesame@db",
    "postgres://a:1/sesame@db/x",
    "postgres://a:1?sesame@db",
    "postgres://a:%sesame@db",
  ]) {
    const { reason } = await failureOf(loadSettings({ metadata: wrong, packs }, {}));
    expect(reason).toMatch(/^--metadata: expected postgres:(?!.*sesame)/);
  }
});

test("a variable gives a list as one item or as JSON", async () => {
  const environment = { EXTGATE_ALLOW_LIBRARY: "/a:b", EXTGATE_JAVA_OPTIONS: '["-Xmx1g", "-ea"]' };
  expect(await loadSettings({}, environment)).toMatchObject({ allowLibrary: ["/a:b"], javaOptions: ["-Xmx1g", "-ea"] });
});

test.each([
  ["EXTGATE_SESSIONS_MAX", "many"],
  ["EXTGATE_LIMITS_MESSAGE_MIB", "65"],
  ["EXTGATE_AGENTS_POOLSIZE", "4"],
])("%s=%s is refused by name", async (name, value) => {
  expect((await failureOf(loadSettings({}, { [name]: value }))).reason).toContain(`the variable ${name}`);
});

test.each(["utf8", "utf16le", "latin1"] as const)("the file may be in %s", async (encoding) => {
  const config = fileOf({ allowDirectory: ["/srv/café"] }, encoding);
  expect((await loadSettings({ config }, {})).allowDirectory).toEqual(["/srv/café"]);
});

test("--check-config prints the settings without secrets", async () => {
  const config = fileOf({ agents: { environment: { PASSWORD: "sesame" } }, javaOptions: ["-Dkey=sesame"] });
  const { stdout } = await extgate(["serve", "--config", config, "--check-config"], {
    env: { EXTGATE_SESSIONS_MAX: "7" },
  });
  expect(JSON.parse(stdout)).toMatchObject({ sessions: { max: 7 }, agents: { environment: { PASSWORD: "(hidden)" } } });
  expect(stdout).not.toContain("sesame");
});

test("the table of limits agrees with the settings", async () => {
  const read = (page) => readFileSync(`${ROOT}/docs/${page}.md`, "utf8");
  const rows = [...read("limits").matchAll(/^\| `([\w.]+)` \| ([\d.]+) \|/gm)];
  const defaults = await loadSettings({}, {});
  const defaultOf = (name) => name.split(".").reduce((group, key) => group[key], defaults);
  for (const [, name, value] of rows) expect(Number(value), name).toBe(defaultOf(name));
  const listed = rows.map(([, name]) => name);
  const others = settingList().filter(({ name }) => !listed.includes(name));
  expect(others.filter(({ name }) => name.startsWith("limits."))).toEqual([]);
  expect(others.filter(({ name }) => !read("operation").includes(`\`${name}\``))).toEqual([]);
});

test.each([
  ["drainSeconds", ["15", " 15 ", "+15", "015", "15.0", "15,0", "1.5e1", "15s", "15 seconds"], 15],
  ["agents.memoryMiB", ["4096", "4,096", "4 096", "4_096", "4096 MiB", "4096.0"], 4096],
  ["limits.reservePercent", ["12.5", "12,5", "12.5%"], 12.5],
  ["allowPlaintext", ["true", "TRUE", "Yes", "on", "1", 1], true],
  ["allowPlaintext", ["false", "False", "no", "OFF", "0", 0], false],
  ["logLevel", ["WARN", "Warn ", "warning"], "warn"],
  ["agents.confinement", ["Off", false], "off"],
  ["metricsListen", [9090], "9090"],
  ["allowLibrary", ["/a"], ["/a"]],
])("%s takes %j, from the file or a variable", async (name, spellings, value) => {
  const { variable } = settingList().find((setting) => setting.name === name);
  for (const spelling of spellings) {
    expect(await loadSettings({ config: fileOf(treeOf(name, spelling)) }, {})).toHaveProperty(name, value);
    expect(await loadSettings({}, { [variable]: String(spelling) })).toHaveProperty(name, value);
  }
});

test.each([
  ["drainSeconds", ["", "1,500", "15m", "0x10", "Infinity", "1,2,3", true]],
  ["agents.memoryMiB", ["1.000", "4 GiB", "40,96", "1.5"]],
  ["allowPlaintext", ["", "maybe", 2]],
])("%s does not guess at %j", async (name, spellings) => {
  for (const spelling of spellings) {
    const { reason } = await failureOf(loadSettings({ config: fileOf(treeOf(name, spelling)) }, {}));
    expect(reason).toContain(`${name}: `);
  }
});
