import { expect, test } from "vitest";
import { failureOf, sharedDaemon } from "../support/daemon.js";
import { digest, noise, toArray } from "../support/data.js";
import { folderBytes, MIB } from "./support.js";

const daemon = sharedDaemon();

test("a second copy of a 64 MiB file, with 10 bytes inserted in the middle, adds under 1 MiB", async () => {
  const { lobs } = daemon.client;
  const original = noise(64 * MIB, "original");
  const edited = Buffer.concat([
    original.subarray(0, 32 * MIB),
    Buffer.from("0123456789"),
    original.subarray(32 * MIB),
  ]);
  await lobs.put("files/original", original);
  const before = folderBytes(daemon.data);
  await lobs.put("files/edited", edited);

  expect(before).toBeGreaterThan(64 * MIB);
  expect(folderBytes(daemon.data) - before).toBeLessThan(MIB);
  expect(digest(await lobs.get("files/original"))).toBe(digest(original));
  expect(digest(await lobs.get("files/edited"))).toBe(digest(edited));
});

test.for(["SIGTERM", "SIGKILL"] as const)("what was acknowledged survives %s", async (signal) => {
  const values = { empty: Buffer.alloc(0), large: noise(3 * MIB, signal), small: noise(100, signal) };
  const nameOf = (key: string) => `files/${signal}/${key}`;
  await daemon.client.lobs.put(nameOf("removed"), "gone");
  for (const [key, value] of Object.entries(values)) await daemon.client.lobs.put(nameOf(key), value);
  await daemon.client.lobs.remove(nameOf("removed"));
  const listed = await toArray(daemon.client.lobs.list("files"));
  const space = await daemon.client.lobs.space("files");

  const { lobs } = (await daemon.restart(signal)).client;
  expect(await toArray(lobs.list("files"))).toEqual(listed);
  expect(await lobs.space("files")).toEqual(space);
  for (const [key, value] of Object.entries(values)) expect(digest(await lobs.get(nameOf(key)))).toBe(digest(value));
});

test("kill -9 during an upload leaves the old value, and the upload can be repeated", async () => {
  const [old, next] = [noise(MIB, "old"), noise(32 * MIB, "next")];
  await daemon.client.lobs.put("files/interrupted", old);
  let stopped: Promise<unknown> | undefined;
  async function* source() {
    yield next;
    stopped = daemon.stop("SIGKILL");
    await stopped;
  }
  expect((await failureOf(daemon.client.lobs.put("files/interrupted", source()))).status).toBe("UNAVAILABLE");
  await stopped;

  const { lobs } = (await daemon.start()).client;
  expect(digest(await lobs.get("files/interrupted"))).toBe(digest(old));
  await lobs.put("files/interrupted", next);
  expect(digest(await lobs.get("files/interrupted"))).toBe(digest(next));
});
