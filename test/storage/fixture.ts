import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import path from "node:path";
import pino from "pino";
import { expect, onTestFinished } from "vitest";
import { openDiskPacks, openSqliteMetadata, openStorage } from "../../src/storage/index.js";
import { noise, toArray } from "../support/data.js";
import { IS_SHARED_FORM } from "../support/form.js";
import { scratchDirectory } from "./scratch.js";

export { noise };
export const KIB = 1024;
export const MIB = 1024 * KIB;
export const STORE = "store-1";
export const SHARED = { text: false, deduplicate: true, compressionLevel: 3 };
export const BASIC = { text: false, deduplicate: false, compressionLevel: 0 };
export const TEXT = { ...SHARED, text: true };

async function openPorts(directory) {
  if (IS_SHARED_FORM) return (await import("../scale/shared-form.js")).openSharedPorts(directory);
  const metadata = await openSqliteMetadata(path.join(directory, "metadata.db"));
  return { metadata, packs: await openDiskPacks(path.join(directory, "packs")) };
}

/** A real engine on a directory, closed when the test ends. `wrap` may replace its ports. */
export async function openEngine({ directory = scratchDirectory(), wrap = (ports) => ports, collection = {} } = {}) {
  const { metadata, packs } = await openPorts(directory);
  const storage = await openStorage({ ...wrap({ metadata, packs }), collection, log: pino({ level: "silent" }) });
  async function close() {
    await storage.close();
    await Promise.all([metadata.close(), packs.close()]);
  }
  onTestFinished(close);

  async function put(key, data, options = SHARED, signal = undefined) {
    const value = await storage.write(STORE, options, data instanceof Uint8Array ? [data] : data, signal);
    const [{ info }] = await storage.commit([{ store: STORE, key, value }]);
    value.release();
    return info;
  }

  async function get(key, range = undefined) {
    const lob = await storage.get(STORE, key);
    return lob && collect(lob.value.read(range)).finally(() => lob.value.release());
  }

  const storedBytes = async () => (await storage.space(STORE)).storedBytes;
  return { directory, metadata, packs, storage, close, put, get, storedBytes };
}

export async function collect(pieces) {
  return Buffer.concat(await toArray(pieces));
}

/** Bytes that compress to about half, and do not repeat. */
export function prose(size, seed = "") {
  return Buffer.from(noise(Math.ceil(size / 2), seed).toString("hex")).subarray(0, size);
}

/** Text with characters of all four UTF-8 widths. */
export function mixedText(characters, seed = "") {
  const alphabet = [..."abc \né߷€語😀𝄞"];
  return Array.from(noise(characters, seed), (byte) => alphabet[byte % alphabet.length]).join("");
}

export function* inPieces(data, size) {
  for (let start = 0; start < data.length; start += size) yield data.subarray(start, start + size);
}

/** Comparing digests keeps a failure's report short. */
export function digest(data) {
  return data && `${data.length}:${createHash("sha1").update(data).digest("hex")}`;
}

export function filesUnder(directory) {
  const paths = readdirSync(directory, { recursive: true }).map((name) => path.join(directory, name));
  return paths.filter((file) => statSync(file).isFile());
}

export function deferred() {
  let resolve;
  const promise = new Promise((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

export function fails(promise, { code }, reason = "") {
  return expect(promise).rejects.toMatchObject({ code, reason: expect.stringContaining(reason) });
}

/** `target` with some of its methods replaced. */
export function overriding(target, methods) {
  return new Proxy(target, { get: (_, name) => methods[name] ?? target[name]?.bind?.(target) ?? target[name] });
}
