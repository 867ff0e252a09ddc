import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { Client, credentials, Metadata } from "@grpc/grpc-js";
import { beforeAll, expect, test } from "vitest";
import { connect } from "../../src/client/index.js";
import { Meter } from "../../src/routines/statistics.js";
import { routineMethods } from "../../src/wire/routine.js";
import { encodeValue } from "../../src/wire/value.js";
import { extgate, failureOf, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { compileLibrary } from "../support/native.js";

const folder = path.join(scratchFolder(), "files");
mkdirSync(folder);
const args = ["--allow-library", folder, "--allow-directory", folder];
const daemon = sharedDaemon({ args, config: { metricsListen: "0", agents: { spares: 0 } } });
const empty = sharedDaemon({ args, config: { agents: { spares: 0 } } });
const list = (view, where = {}) => daemon.client.operations.list(view, { where });

async function gather(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

beforeAll(async () => {
  await compileLibrary("test/operations/operations.c", path.join(folder, "good.so"));
  await compileLibrary("test/operations/operations.c", path.join(folder, "fatal.so"), ["-DFATAL"]);
  await daemon.client.sql(readFileSync(new URL("catalog.sql", import.meta.url), "utf8").replaceAll("@FOLDER@", folder));
});

test("the views describe the catalog, with validity", async () => {
  const statuses = Object.fromEntries((await list("routines")).map(({ routine, status }) => [routine, status]));
  expect(statuses).toMatchObject({
    "ADMIN.MATHS.TWICE": "VALID",
    "ADMIN.ORPHAN": "INVALID",
    "ADMIN.WRAPPER": "UNCALLABLE",
  });
  expect(await list("arguments", { routine: "ADMIN.WRAPPER" })).toMatchObject([
    { position: 0, name: null, type: "NUMBER" },
    { position: 1, name: "N", mode: "IN", default: "4" },
  ]);
  expect(await list("dependencies", { exists: false })).toMatchObject([{ name: "ORPHAN", referenced: "ADMIN.GONE" }]);
  expect(await list("types", { name: "M_POINT" })).toMatchObject([{ supertype: "ADMIN.Z_POINT", status: "VALID" }]);
  expect(await list("libraries", { float: "ISO" })).toMatchObject([{ name: "LIB" }]);
  expect(await list("java", { type: "RESOURCE" })).toMatchObject([{ name: "conf/all.bin", bytes: 6 }]);
  expect((await failureOf(list("constructor"))).remedy).toContain("routines");
  expect((await failureOf(list("stores", { size: 1 }))).reason).toContain('no column "size"');
});

test("a user sees only what is theirs or granted to them", async () => {
  const scott = await connect({ address: daemon.address, token: await daemon.client.access.createToken("scott") });
  const session = await daemon.client.openSession();
  const column = async (view, name) => (await scott.operations.list(view)).map((row) => row[name]);
  expect(await column("routines", "routine")).toEqual(["SCOTT.TWICE"]);
  expect(await column("libraries", "name")).toEqual(["LIB"]);
  expect(await column("stores", "name")).toEqual(["NOTES"]);
  expect(await column("users", "name")).toEqual(["SCOTT", "READERS"]);
  for (const view of ["java", "directories", "types", "sessions"]) expect(await column(view, "name")).toEqual([]);
  const [{ number }] = await list("sessions");
  expect((await failureOf(scott.operations.killSession(number))).code).toBe("ORA-00030");
  expect((await failureOf(gather(scott.operations.exportCatalog()))).status).toBe("PERMISSION_DENIED");
  await session.close();
  scott.close();
});

test("a name that looks like a formula stays text in CSV", async () => {
  const { stdout } = await daemon.cli(["list", "routines", "--csv", "--where", "name==misspelt"]);
  expect(stdout.split("\n")[1]).toContain(",'=misspelt,PROCEDURE,C,");
});

test("an export recreates the catalog in an empty daemon", async () => {
  const exported = async ({ client }) => (await gather(client.operations.exportCatalog())).join("");
  const script = await exported(daemon);
  expect(script).not.toContain("extgate_");
  await empty.client.sql(script);
  expect(await exported(empty)).toBe(script);
  for (const view of [
    "libraries",
    "routines",
    "arguments",
    "types",
    "packages",
    "synonyms",
    "dependencies",
    "directories",
    "stores",
    "users",
    "grants",
  ]) {
    expect(await empty.client.operations.list(view)).toEqual(await list(view));
  }
  expect(await empty.client.operations.list("java", { where: { type: "RESOURCE" } })).toEqual(
    await list("java", { type: "RESOURCE" }),
  );
  expect((await empty.client.call("scott.twice", [21])).result).toBe(42);
  expect((await failureOf(empty.client.sql("CREATE JAVA CLASS USING BASE64 'yv6'\n/"))).reason).toContain("not base64");
});

test("the doctor finds each routine that cannot load, and calls none", async () => {
  const { status, stdout } = await daemon.cli(["doctor", "--json"]);
  const findings = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const failed = findings.filter(({ verdict }) => verdict === "failed");
  expect(Object.fromEntries(failed.map(({ subject, message }) => [subject, message]))).toEqual({
    'routine ADMIN."=misspelt"': expect.stringContaining('no function "hung"'),
    "routine ADMIN.CRASHES": expect.stringContaining("fatal.so ended the agent"),
    "routine ADMIN.FILELESS": expect.stringContaining("cannot load library ABSENT"),
    "routine ADMIN.ORPHAN": "the library ADMIN.GONE does not exist",
  });
  expect(findings.filter(({ verdict, remedy }) => verdict !== "ok" && !remedy)).toEqual([]);
  expect(findings).toContainEqual({ verdict: "ok", subject: "routine ADMIN.HANG", message: "its code resolves" });
  expect([status, await list("statistics"), await list("agents")]).toEqual([1, [], []]);
});

test("the doctor checks a configuration with no daemon", async () => {
  const config = path.join(folder, "config.json");
  writeFileSync(config, JSON.stringify({ javaHome: "nowhere" }));
  const { status, stdout } = await extgate(["doctor", "--data", path.join(folder, "unmade"), "--config", config]);
  expect(stdout).toMatch(/^ok +libzstd.*^failed +JDK.*-> Install.*^warning +daemon/ms);
  expect(status).toBe(1);
});

test("killing a session ends its call and rolls it back", async () => {
  const session = await daemon.client.openSession();
  await session.lobs.put("files/draft", Buffer.from("uncommitted"));
  const call = failureOf(session.call("hang"));
  const printed = await daemon.logged(({ output }) => output === "hanging\n");
  const [row] = await list("sessions");
  expect(JSON.stringify([row, daemon.log])).not.toContain(session.id);
  expect(await list("agents", { state: "BUSY" })).toMatchObject([
    { session: row.number, requestId: printed.requestId },
  ]);
  await daemon.client.operations.killSession(row.number);
  expect((await call).code).toBe("ORA-00028");
  expect(await gather(daemon.client.lobs.list("files"))).toEqual([]);
  await daemon.client.lobs.put("files/draft", Buffer.from("the lock is free"));
  expect((await failureOf(daemon.client.operations.killSession(row.number))).code).toBe("ORA-00030");
});

test("a request's id comes back in its trailers, and marks its agent's crash", async () => {
  const client = new Client(daemon.address, credentials.createInsecure());
  const send = (requestId, n) => {
    const headers = new Metadata();
    headers.set("authorization", `Bearer ${readFileSync(path.join(daemon.data, "admin.token"), "utf8").trim()}`);
    headers.set("x-request-id", requestId);
    const { path: rpc, requestSerialize, responseDeserialize } = routineMethods.call;
    const request = { routine: "scott.twice", arguments: [{ value: encodeValue({ kind: "untyped", value: n }) }] };
    const call = client.makeUnaryRequest(rpc, requestSerialize, responseDeserialize, request, headers, () => {});
    return new Promise((resolve) => call.on("status", ({ metadata }) => resolve(metadata.get("x-request-id")[0])));
  };
  expect(await send("order-13", "13")).toBe("order-13");
  expect((await daemon.logged(({ requestId, level }) => requestId === "order-13" && level === "warn")).msg).toContain(
    "SIGSEGV",
  );
  expect(await send('not "sane"', "1")).toMatch(/^[0-9a-f]{10}-\w+$/);
  client.close();
});

test("statistics and metrics count each row, under the routine's own name", async () => {
  await daemon.client.call("double_it", [1]);
  await daemon.client.call("maths.twice", [1]);
  await daemon.client.batch("twice", [[1, 2, 13, 4]], { onError: "continue" });
  const [row] = await list("statistics", { routine: "ADMIN.TWICE" });
  expect(row).toMatchObject({ calls: 5, errors: 1 });
  expect(row.p50Ms).toBeLessThanOrEqual(row.maxMs);
  const { url } = await daemon.logged(({ msg }) => msg === "serving metrics");
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  const text = await (await fetch(url)).text();
  expect(text.split("\n")).toEqual(
    expect.arrayContaining([
      'extgate_routine_calls_total{routine="ADMIN.TWICE"} 5',
      'extgate_routine_calls_total{routine="ADMIN.MATHS.TWICE"} 1',
      'extgate_rpcs_total{rpc="OperationsService/KillSession",status="NOT_FOUND"} 2',
      'extgate_store_lobs{store="FILES"} 1',
      "extgate_sessions 0",
    ]),
  );
  expect(text).toMatch(/^extgate_rpc_bytes_total\{rpc="LobService\/PutWholeLob",direction="received"\} [1-9]/m);
  expect((await fetch(`${url}x`)).status).toBe(404);
});

test("quantiles weigh a job by its rows", () => {
  const meter = new Meter("F");
  meter.time(98, 98);
  meter.time(200, 2);
  expect(meter.quantileMs(0.5)).toBeCloseTo(1, 0);
  expect(meter.quantileMs(0.99)).toBe(100);
});
