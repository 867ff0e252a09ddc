// Uploads that do not complete, and the pace of streams.
import { once } from "node:events";
import { type AddressInfo, createConnection, createServer, type Socket } from "node:net";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { connect } from "../../src/client/index.js";
import type { Transport } from "../../src/client/transport/transport.js";
import { lobMethods } from "../../src/wire/lob.js";
import { failureOf, sharedDaemon } from "../support/daemon.js";
import { noise } from "../support/data.js";
import { bytesReadBy, gate, MIB, onceSettled, rawTransport } from "./support.js";

const daemon = sharedDaemon({ config: { logLevel: "debug" } });
const PART = noise(MIB, "part");
const header = { lob: { stored: { store: "files", key: "kept" } } };

let raw: Transport;
beforeAll(async () => {
  raw = await rawTransport(daemon.data);
});
afterAll(() => raw.close());

/** More than the windows and buffers hold, so that the daemon has stored some by the time `then` runs. */
async function* partsThen(then: () => unknown) {
  for (let count = 0; count < 24; count++) yield PART;
  await then();
}

describe("the old value stays", () => {
  beforeEach(async () => {
    await daemon.client.lobs.put("files/kept", "old");
    daemon.log.length = 0;
  });

  async function expectKept() {
    await daemon.logged((entry) => entry.rpc === lobMethods.putLob.path);
    expect(String(await daemon.client.lobs.get("files/kept"))).toBe("old");
  }

  test("when the upload is cancelled", async () => {
    const controller = new AbortController();
    const source = partsThen(() => controller.abort());
    const error = await failureOf(daemon.client.lobs.put("files/kept", source, { signal: controller.signal }));
    expect(error.code).toBe("ORA-01013");
    await expectKept();
  });

  test("when the source fails", async () => {
    const fault = new Error("the source broke");
    const source = partsThen(() => Promise.reject(fault));
    expect(await failureOf(daemon.client.lobs.put("files/kept", source))).toBe(fault);
    await expectKept();
  });

  test("when a write stream is destroyed", async () => {
    const stream = daemon.client.lobs.createWriteStream("files/kept");
    for await (const part of partsThen(() => stream.destroy())) if (!stream.write(part)) await once(stream, "drain");
    await expectKept();
  });

  test("when the connection is cut", async () => {
    const sockets: Socket[] = [];
    const relay = createServer((near) => {
      const far = createConnection(Number(daemon.address.split(":")[1]), "127.0.0.1");
      sockets.push(near, far);
      for (const socket of [near, far]) socket.on("error", () => undefined);
      near.pipe(far).pipe(near);
    });
    await once(relay.listen(0, "127.0.0.1"), "listening");
    const client = await connect({ data: daemon.data, address: `127.0.0.1:${(relay.address() as AddressInfo).port}` });
    const source = partsThen(() => sockets.map((socket) => socket.destroy()));
    expect((await failureOf(client.lobs.put("files/kept", source))).status).toBe("UNAVAILABLE");
    client.close();
    relay.close();
    await expectKept();
  });

  test.for([
    ["is empty", [], "does not start with `header`"],
    ["has no header", [{ data: PART, finish: true }], "does not start with `header`"],
    ["names no LOB", [{ header: {}, finish: true }], "names no LOB"],
    ["has no finish", [{ header, data: PART }], "ended without `finish`"],
    ["has two headers", [{ header }, { header, finish: true }], "second `header`"],
    ["goes on after its finish", [{ header, finish: true }, { data: PART }], "after `finish`"],
    ["names a BFILE", [{ header: { lob: { bfile: {} } }, finish: true }], "ORA-22275"],
  ] as const)("when the upload %s", async ([, messages, words]) => {
    const error = await failureOf(raw.upload(lobMethods.putLob, messages));
    expect(error).toMatchObject({ status: "INVALID_ARGUMENT", message: expect.stringContaining(words) });
    await expectKept();
  });
});

describe("back-pressure", () => {
  const TOTAL = 128;
  const BUFFERED = 48;

  test("an upload waits for a daemon that does not read, and then goes on", async () => {
    const stopped = gate();
    let pulled = 0;
    async function* source() {
      process.kill(daemon.pid, "SIGSTOP");
      stopped.open();
      for (; pulled < TOTAL; pulled++) yield PART;
    }
    await daemon.client.lobs.stores();
    const stored = daemon.client.lobs.put("files/long", source());
    await stopped.opened;
    const ahead = await onceSettled(
      () => pulled,
      () => new Promise(setImmediate),
    ).finally(() => process.kill(daemon.pid, "SIGCONT"));
    expect(ahead).toBeLessThan(BUFFERED);
    expect((await stored).length).toBe(TOTAL * MIB);
  });

  test("a download waits for a client that does not read, and then goes on", async () => {
    const { lobs } = daemon.client;
    await lobs.put("files/long", Array(TOTAL).fill(PART));
    const before = bytesReadBy(daemon.pid);
    const readSince = () => Math.floor((bytesReadBy(daemon.pid) - before) / MIB);
    const stream = lobs.createReadStream("files/long");
    await once(stream, "readable");
    expect(await onceSettled(readSince, () => lobs.stat("files/long"))).toBeLessThan(BUFFERED);
    let length = 0;
    for await (const piece of stream) length += piece.length;
    expect(length).toBe(TOTAL * MIB);
    expect(readSince()).toBeGreaterThan(2 * BUFFERED);
  });
});
