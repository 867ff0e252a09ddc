import { writeFile } from "node:fs/promises";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { codeOf, failureOf, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { compileLibrary, run } from "../support/native.js";

const WAYS = ["shared", "unmapped_memfd", "mapped_memfd", "system_v", "untouched_system_v", "children", "orphan"];
const LIMIT = 150;
/** Twice this is over the limit, so nothing may be counted twice. */
const WITHIN = 88;
const OVER = 160;

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder], config: { agents: { memoryMiB: LIMIT } } });
const call = async (name, ...args) => (await daemon.client.call(`m_${name}`, args)).result;

beforeAll(async () => {
  const library = await compileLibrary("test/agents/fixtures/memory.c", path.join(folder, "memory.so"), ["-pthread"]);
  const spec = (name, parameters = "mib PLS_INTEGER, ms PLS_INTEGER") =>
    `CREATE FUNCTION m_${name}(${parameters}) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY memory NAME "${name}";`;
  await daemon.client.sql(`CREATE LIBRARY memory AS '${library}';
    ${[...WAYS, "private", "forked", "keep"].map((name) => spec(name)).join("\n")}
    ${spec("mapped_file", "path VARCHAR2, mib PLS_INTEGER")} ${spec("grow_later", "gate VARCHAR2")}`);
});

test.each(WAYS)("memory counts once, when it is %s", async (way) => {
  expect(await call(way, WITHIN, 150)).toBe(WITHIN);
  expect(await codeOf(call(way, OVER, 20_000))).toBe("EXT-01002");
});

test("pages that children share with the routine count once", async () => {
  expect(await call("forked", WITHIN, 400)).toBe(WITHIN);
});

test.each(["private", "keep"])("a call that passes the limit and returns at once fails: %s", async (way) => {
  expect(await codeOf(call(way, LIMIT, 0))).toBe("EXT-01002");
});

test("a mapped file does not count, even when it is soon unmapped", async () => {
  for (let round = 0; round < 5; round++) expect(await call("mapped_file", process.execPath, 400)).toBe(400);
});

test("an agent that grows while idle is ended, and its session is told why", async () => {
  const gate = path.join(folder, "gate");
  await run("mkfifo", [gate]);
  const session = await daemon.client.openSession();
  await session.call("m_grow_later", [gate]);
  await writeFile(gate, "");
  await daemon.logged(({ msg, session }) => msg === "the agent passed its memory limit" && session !== undefined);
  expect(await failureOf(session.call("m_keep", [1, 0]))).toMatchObject({
    code: "EXT-01002",
    reason: expect.stringMatching(/passed 150 MiB .* between calls/),
  });
  await session.close();
});
