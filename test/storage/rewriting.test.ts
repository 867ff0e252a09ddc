import { createDecipheriv } from "node:crypto";
import { readFileSync } from "node:fs";
import path from "node:path";
import { Blake3Hasher } from "@napi-rs/blake-hash";
import { expect, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { policyCell } from "../../src/storage/policy.js";
import { BASIC, digest, fails, filesUnder, MIB, mixedText, noise, openEngine, overriding, STORE } from "./fixture.js";

const KEY = { id: "00112233aabbccdd", bits: 192, secret: noise(64, "key") };
const keys = { key: async () => KEY, checkOpen() {}, onClose() {} };
const ENCRYPTED = { deduplicate: true, compressionLevel: 3, keyId: KEY.id };

function setPolicy(metadata, policy = ENCRYPTED) {
  return metadata.commit({ conditions: [], writes: [policyCell(STORE, { ...policy, allowsOwn: true })] });
}

/** `hooks.beforeCommit` runs once, just before the next commit of a LOB row. */
async function open() {
  const hooks = { beforeCommit: undefined };
  const wrap = ({ metadata, packs }) => {
    const commit = async (request) => {
      const hook = request.writes.some(({ space }) => space === "lobs") ? hooks.beforeCommit : undefined;
      if (hook) hooks.beforeCommit = undefined;
      await hook?.();
      return metadata.commit(request);
    };
    return { packs, keys, metadata: overriding(metadata, { commit }) };
  };
  return { ...(await openEngine({ wrap })), hooks };
}

test("a rewrite keeps text, holes, version, times, content type and the LOB's own options", async () => {
  const { storage, metadata, get, storedBytes } = await open();
  const text = Buffer.from(mixedText(5000));
  const value = await storage.write(STORE, { ...BASIC, text: true, ownCompression: true }, [7, text, 8 * MIB, text, 3]);
  const [{ info }] = await storage.commit([{ store: STORE, key: "k", value, contentType: "text/plain" }]);
  value.release();
  await setPolicy(metadata);
  await storage.rewrite(STORE, "k");
  const options = { ...ENCRYPTED, text: true, compressionLevel: 0, ownCompression: true };
  expect(await storage.stat(STORE, "k")).toEqual({ ...info, options });
  expect(digest(await get("k"))).toBe(digest(Buffer.from(`       ${text}${" ".repeat(8 * MIB)}${text}   `)));
  expect(await storedBytes()).toBeLessThan(100_000);
});

test("a policy that changes in the middle of a commit is applied to it", async () => {
  const { metadata, put, get, hooks } = await open();
  hooks.beforeCommit = () => setPolicy(metadata);
  expect((await put("k", noise(9000), BASIC)).options).toMatchObject(ENCRYPTED);
  expect(await get("k")).toEqual(noise(9000));
});

test("a commit that overtakes a rewrite is not lost", async () => {
  const { storage, metadata, put, get, hooks } = await open();
  await put("k", noise(9000), BASIC);
  await setPolicy(metadata);
  hooks.beforeCommit = () => put("k", noise(9000, "newer"), BASIC);
  await storage.rewrite(STORE, "k");
  expect(await get("k")).toEqual(noise(9000, "newer"));
  expect((await storage.stat(STORE, "k")).options).toMatchObject(ENCRYPTED);
});

test("a flipped bit in an encrypted frame is damage", async () => {
  let isFlipping = false;
  const wrap = ({ metadata, packs }) => {
    const read = async (name, offset, into) => {
      await packs.read(name, offset, into);
      if (isFlipping) into[100] ^= 1;
    };
    return { metadata, keys, packs: overriding(packs, { read }) };
  };
  const { put, get } = await openEngine({ wrap });
  await put("k", noise(9000), { ...ENCRYPTED, text: false });
  isFlipping = true;
  await fails(get("k"), Errors.dataDamaged, "cannot be decrypted");
});

test("encrypted frames and rows can be read by docs/storage-format.md alone", async () => {
  const keyed = (key, data) => Blake3Hasher.newKeyed(key).update(data).digestBuffer();
  function decrypt(name, sealed) {
    const key = keyed(KEY.secret.subarray(0, 32), sealed.subarray(0, 16)).subarray(0, 24);
    const decipher = createDecipheriv("aes-192-gcm", key, sealed.subarray(16, 28)).setAAD(name);
    return Buffer.concat([decipher.setAuthTag(sealed.subarray(28, 44)).update(sealed.subarray(44)), decipher.final()]);
  }
  const { put, metadata, directory } = await open();
  await put("inline", noise(20), { ...ENCRYPTED, text: false });
  await put("packed", noise(5000), { ...ENCRYPTED, text: false });
  const [row] = await metadata.scan("lobs", {}, 1);
  expect(decrypt(row.key, Buffer.from(row.value).subarray(-16 - 44 - 20, -16))).toEqual(noise(20));
  const pack = readFileSync(filesUnder(path.join(directory, "packs"))[0]);
  const start = pack.indexOf(Buffer.from(KEY.id, "hex")) + 8;
  const id = keyed(KEY.secret.subarray(32), Buffer.concat([Buffer.of(0), noise(5000)]));
  expect(decrypt(id, pack.subarray(start, start + 44 + 5000))).toEqual(noise(5000));
});
