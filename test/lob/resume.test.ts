import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/client/index.js";
import { findEndpoint } from "../../src/client/transport/endpoint.js";
import { Uploads } from "../../src/lob/stores/uploads.js";
import { toLong } from "../../src/wire/pb.js";
import { decodeUpload, uploadMethods } from "../../src/wire/upload.js";
import { failureOf, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { digest, noise, toArray } from "../support/data.js";
import { MIB, rawTransport } from "./support.js";

const folder = scratchFolder();
// A socket, so that the address survives a restart.
const SOCKET = path.join(folder, "socket");
const daemon = sharedDaemon({ args: ["--listen", `unix:${SOCKET}`], config: { lobs: { uploads: 2 } } });
const CONTENT = noise(12 * MIB + 1, "resume");

function fileOf(name: string, content = CONTENT) {
  fs.writeFileSync(path.join(folder, name), content);
  return path.join(folder, name);
}

/** A client whose connections to the daemon are each cut after `limit` bytes. */
async function cutOffClient(limit: number) {
  const seen = { cuts: 0 };
  const proxy = net.createServer((near) => {
    const far = net.connect(SOCKET);
    let carried = 0;
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from
        .on("error", () => undefined)
        .on("close", () => to.destroy())
        .pipe(to);
    }
    near.on("data", ({ length }) => {
      carried += length;
      if (carried <= limit || near.destroyed) return;
      seen.cuts++;
      near.destroy();
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const { token } = await findEndpoint({ data: daemon.data });
  const client = await connect({ address: `127.0.0.1:${proxy.address().port}`, token });
  onTestFinished(() => {
    client.close();
    proxy.close();
  });
  return { client, seen };
}

describe("putFile", () => {
  test("gets through connections that each carry less than the file", async () => {
    const { client, seen } = await cutOffClient(5 * MIB);
    const info = await client.lobs.putFile("files/cut", fileOf("cut"), { contentType: "video/mp4" });
    expect(info).toMatchObject({ length: CONTENT.length, contentType: "video/mp4" });
    expect(digest(await daemon.client.lobs.get("files/cut"))).toBe(digest(CONTENT));
    expect(seen.cuts).toBeGreaterThanOrEqual(2);
  });

  test("notices a change while it was cut off, and leaves the old value", async () => {
    await daemon.client.lobs.put("files/changing", "old");
    const file = fileOf("changing");
    const { client } = await cutOffClient(5 * MIB);
    const onInterrupted = () => fs.writeFileSync(file, "X", { flag: "r+" });
    expect((await failureOf(client.lobs.putFile("files/changing", file, { onInterrupted }))).code).toBe("EXT-04604");
    expect(String(await daemon.client.lobs.get("files/changing"))).toBe("old");
  });

  test("starts again if the daemon is killed", { tags: ["slow"] }, async () => {
    const { client } = await cutOffClient(Number.POSITIVE_INFINITY);
    let restarted;
    const onProgress = (bytes) => {
      if (bytes > 2 * MIB) restarted ??= daemon.restart("SIGKILL");
    };
    await client.lobs.putFile("files/restarted", fileOf("restarted"), { onProgress });
    await restarted;
    expect(digest(await daemon.client.lobs.get("files/restarted"))).toBe(digest(CONTENT));
  });

  test("in a session it is part of the transaction", async () => {
    const session = await daemon.client.openSession();
    expect((await session.lobs.putFile("files/private", fileOf("private"))).length).toBe(CONTENT.length);
    expect((await failureOf(daemon.client.lobs.stat("files/private"))).code).toBe("EXT-04001");
    await session.close();
  });
});

describe("the protocol", () => {
  async function uploader() {
    const transport = await rawTransport(daemon.data);
    onTestFinished(() => transport.close());
    return {
      start: async (key, store = "files") =>
        (await transport.unary(uploadMethods.startUpload, { header: { lob: { stored: { store, key } } } })).upload.id,
      write: async (uploadId, offset, text, finish = false) => {
        const message = { uploadId, offset: toLong(offset), data: Buffer.from(text), finish };
        return decodeUpload((await transport.upload(uploadMethods.writeUpload, [message])).upload);
      },
      cancel: (uploadId) => transport.unary(uploadMethods.cancelUpload, { uploadId }),
    };
  }

  test("repeated bytes are skipped, gaps are refused, and a repeated finish stores nothing", async () => {
    const { start, write } = await uploader();
    const id = await start("raw");
    expect(await write(id, 1, "abcd")).toMatchObject({ committedSize: 4, info: undefined });
    expect((await write(id, 1, "ab")).committedSize).toBe(4);
    for (const offset of [0, 6]) expect((await failureOf(write(id, offset, "x"))).code).toBe("EXT-04602");
    expect((await failureOf(write(id, 1, "a", true))).code).toBe("EXT-04602");
    const done = await write(id, 3, "cdef", true);
    expect(String(await daemon.client.lobs.get("files/raw"))).toBe("abcdef");
    await daemon.client.lobs.put("files/raw", "later");
    expect(await write(id, 3, "cdef", true)).toEqual(done);
    expect(String(await daemon.client.lobs.get("files/raw"))).toBe("later");
  });

  test("at the limit no upload starts, but a file is still stored", async () => {
    const { start, write, cancel } = await uploader();
    const ids = [await start("a"), await start("b")];
    expect((await failureOf(start("c"))).code).toBe("EXT-04603");
    expect((await daemon.client.lobs.putFile("files/c", fileOf("c"))).length).toBe(CONTENT.length);
    for (const id of [...ids, ...ids]) await cancel(id);
    expect((await failureOf(write(ids[0], 1, "x"))).code).toBe("EXT-04601");
    await cancel(await start("c"));
  });

  test("a shrink spares an upload in flight, and frees an abandoned one", async () => {
    const { start, write, cancel } = await uploader();
    await daemon.client.sql("CREATE LOB STORE shrunk OF BLOB;");
    const [kept, abandoned] = [await start("kept", "shrunk"), await start("abandoned", "shrunk")];
    await write(kept, 1, CONTENT);
    await write(abandoned, 1, noise(24 * MIB, "abandoned"));
    await cancel(abandoned);
    await daemon.client.upkeep.shrink("shrunk");
    await write(kept, CONTENT.length + 1, "", true);
    await daemon.client.upkeep.shrink("shrunk");
    expect(digest(await daemon.client.lobs.get("shrunk/kept"))).toBe(digest(CONTENT));
    expect((await daemon.client.lobs.space("shrunk")).storedBytes).toBeLessThan(13 * MIB);
  });

  test("an upload is private to its user, and expires", async () => {
    const uploads = new Uploads({ uploads: 1, uploadIdleSeconds: 0.01 });
    const upload = uploads.start("ANN", (_data, signal) =>
      once(signal, "abort").then(() => Promise.reject(signal.reason)),
    );
    expect(() => uploads.get("BOB", upload.id)).toThrow("EXT-04601");
    await uploads.cancel("BOB", upload.id);
    expect((await uploads.get("ANN", upload.id).state()).committedSize).toBe(0);
    expect((await failureOf(upload.stored)).code).toBe("EXT-04601");
  });
});

describe("text", () => {
  test("goes in and out in any character set, with its content type", async () => {
    const { lobs } = daemon.client;
    await daemon.client.sql("CREATE LOB STORE notes OF CLOB;");
    const file = fileOf("western.txt", Buffer.from("caf\xe9 \x80", "latin1"));
    const refused = await daemon.cli(["lob", "put", "notes/w", file]);
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching(/at byte 4 .*--charset/s) });
    await daemon.cli(["lob", "put", "notes/w", file, "--charset", "WE8MSWIN1252", "--content-type", "text/plain"]);
    expect(String(await lobs.get("notes/w"))).toBe("café €");
    expect(await toArray(lobs.list("notes"))).toMatchObject([{ length: 6, contentType: "text/plain" }]);
    expect((await lobs.get("notes/w", { charset: 178, offset: 4 })).toString("hex")).toBe("e92080");
    expect((await failureOf(lobs.get("notes/w", { charset: 31 }))).code).toBe("EXT-04600");
    expect((await failureOf(lobs.put("files/w", Buffer.of(1), { charset: 31 }))).code).toBe("ORA-22275");
    expect((await failureOf(lobs.put("notes/w", "é", { charset: 31 }))).code).toBe("EXT-00002");
    expect((await failureOf(lobs.put("notes/w", "a", { contentType: "é" }))).code).toBe("ORA-43859");
  });
});
