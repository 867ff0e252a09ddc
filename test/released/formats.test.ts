// What a release wrote stays usable: each fixture's data directory, and its backup, is opened whole.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { connect, type ExtgateClient } from "../../src/client/index.js";
import { extgate, failureOf, ROOT, scratchFolder, TestDaemon } from "../support/daemon.js";
import { SAMPLES } from "../support/native.js";
import { ALLOWED_DIRECTORY, contentsOf } from "./contents.mjs";

const HERE = `${ROOT}/test/released`;
const OPTIONS = {
  args: ["--allow-library", SAMPLES, "--allow-directory", ALLOWED_DIRECTORY],
  config: { collectSeconds: 0 },
};
const scratch = scratchFolder();

async function expectRoutinesToRun(client: ExtgateClient) {
  const call = async (name: string, ...args) => (await client.call(name, args)).result;
  expect([await call("tax", 100), await call("billing.tax"), await call("billing.hidden", 50)]).toEqual([8, 20, 4]);
  expect([await call("fact", 5), await call("billing.tax", 3, 4), await call("motto")]).toEqual([
    "120",
    5,
    "still here",
  ]);
  expect(await call("square.area", { id: 1, side: 3 })).toBe(9);
  expect((await failureOf(call("wrapper"))).code).toBe("EXT-02100");

  const criteria = [{ region: "north", start_date: "2005-04-19", first_type: 801, repeat_type: 87 }];
  const orders = [
    [1, 2],
    ["2005-04-19", "2005-04-20"],
    ["north", "north"],
    [801, 87],
    [12, 12],
  ];
  const input = { routine: "repeat_orders", args: [criteria], input: [orders] };
  const rows = [];
  for await (const row of client.tables.rows({ routine: "count_by_region", input })) rows.push(row);
  expect(rows).toEqual([{ REGION: "north", REPEATS: "1" }]);
}

async function expectWritesToWork({ lobs, dbmsLob }: ExtgateClient) {
  for (const { name } of await lobs.stores()) {
    const before = await lobs.get(`${name}/edited`);
    await dbmsLob.writeAppend(`${name}/edited`, 4, Buffer.from("more"));
    expect((await lobs.get(`${name}/edited`)).equals(Buffer.concat([before, Buffer.from("more")])), name).toBe(true);
  }
}

describe.for(readdirSync(HERE).filter((name) => name.startsWith("format-")))("%s", (fixture) => {
  const { fixtureCredentials, contents } = JSON.parse(readFileSync(`${HERE}/${fixture}/record.json`, "utf8"));

  async function open(data: string, onTestFinished) {
    const daemon = new TestDaemon(data, OPTIONS);
    onTestFinished(async () => void (await daemon.stop()));
    const { client, address } = await daemon.start();
    expect((await failureOf(client.lobs.get("aes256/chunk"))).code).toBe("ORA-28365");
    await client.wallet.open(fixtureCredentials.walletPassword);

    // Later releases may add properties, and the audit log grows.
    const found = await contentsOf(client);
    expect({ ...found, audit: found.audit.slice(0, contents.audit.length) }).toMatchObject(contents);
    expect(Object.keys(found.lobs)).toEqual(Object.keys(contents.lobs));
    expect(await daemon.cli(["check"])).toMatchObject({ status: 0 });

    const user = await connect({ address, token: fixtureCredentials.token });
    onTestFinished(() => user.close());
    expect((await user.lobs.stat("files/chunk")).length).toBe(contents.lobs["FILES/chunk"].length);
    expect((await failureOf(user.lobs.stat("low/chunk"))).code).toBe("ORA-01031");
    return daemon;
  }

  test("the data directory holds what was recorded, runs its routines and takes writes", async ({ onTestFinished }) => {
    const data = path.join(scratch, `${fixture}-copy`);
    cpSync(`${HERE}/${fixture}/data`, data, { recursive: true });
    const daemon = await open(data, onTestFinished);
    await expectRoutinesToRun(daemon.client);
    await expectWritesToWork(daemon.client);
    expect((await daemon.client.upkeep.shrink("files")).reclaimedBytes).toBeGreaterThan(0);
    expect(await daemon.cli(["check"])).toMatchObject({ status: 0 });
  });

  test("the backup restores to the same", async ({ onTestFinished }) => {
    const data = path.join(scratch, `${fixture}-restored`);
    expect(await extgate(["restore", `${HERE}/${fixture}/backup`, "--data", data])).toMatchObject({ status: 0 });
    await open(data, onTestFinished);
  });
});
