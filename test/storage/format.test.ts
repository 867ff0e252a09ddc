/** A second reader that follows docs/storage-format.md and shares no decoding with the engine. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { Blake3Hasher, blake3 } from "@napi-rs/blake-hash";
import { expect, onTestFinished, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { loadZstd } from "../../src/storage/blocks/zstd.js";
import { SqliteConnection } from "../../src/storage/metadata/sqlite-connection.js";
import { BASIC, digest, fails, MIB, mixedText, noise, openEngine, prose, SHARED, STORE, TEXT } from "./fixture.js";

function cursor(buffer) {
  let at = 0;
  function raw(count = buffer.length - at) {
    at += count;
    return buffer.subarray(at - count, at);
  }
  function uint() {
    const [byte] = raw(1);
    return byte < 128 ? byte : byte - 128 + 128 * uint();
  }
  return { raw, uint, sized: () => raw(uint()), position: () => at };
}

const checksum = (name, body) => blake3(Buffer.concat([name, body])).subarray(0, 16);

function checked(name, stored) {
  expect(stored.subarray(-16)).toEqual(checksum(name, stored.subarray(0, -16)));
  return cursor(stored.subarray(0, -16));
}

function openReader(directory) {
  const database = new SqliteConnection(path.join(directory, "metadata.db"));
  onTestFinished(() => database.close());
  const select = "SELECT value FROM cells WHERE space = ? AND key = ?";
  const keyOf = (rest) => Buffer.concat([Buffer.of(STORE.length), Buffer.from(STORE), Buffer.from(rest)]);
  const cell = (space, rest) => database.all(select, [space, keyOf(rest)], (row) => row.blob(0))[0];
  const zstd = loadZstd();
  const packs = new Map();

  /** The pack's bytes, and where its own directory puts each block. */
  function readPack(name) {
    const hex = name.toString("hex");
    const bytes = readFileSync(path.join(directory, "packs", hex.slice(0, 2), hex));
    const header = cursor(bytes);
    expect([`${header.raw(4)}`, header.uint(), `${header.sized()}`]).toEqual(["XGPK", 1, STORE]);
    const listing = checked(name, bytes.subarray(-4 - bytes.readUInt32BE(bytes.length - 4), -4));
    const frames = new Map();
    for (let left = listing.uint(), offset = header.position(); left > 0; left--) {
      const [id, length] = [listing.raw(32).toString("hex"), listing.uint()];
      frames.set(id, [offset, length]);
      offset += length;
    }
    const row = cursor(cell("lob_packs", name));
    expect([row.uint(), row.uint(), row.uint()]).toEqual([1, bytes.length, frames.size]);
    packs.set(hex, { bytes, frames });
    return packs.get(hex);
  }

  function block(id) {
    const row = cursor(cell("lob_blocks", id));
    const [format, name, offset, length] = [row.uint(), row.raw(16), row.uint(), row.uint()];
    const { bytes, frames } = packs.get(name.toString("hex")) ?? readPack(name);
    expect(frames.get(id.toString("hex"))).toEqual([offset, length]);
    const frame = cursor(bytes.subarray(offset, offset + length));
    expect([format, frame.uint()]).toEqual([1, 1]);
    const [encoding, plain, salt, payload] = [frame.uint(), Buffer.alloc(frame.uint()), frame.sized(), frame.raw()];
    expect([row.uint(), row.raw()]).toEqual([
      plain.length,
      blake3(Buffer.concat([id, bytes.subarray(offset, offset + length)])).subarray(0, 8),
    ]);
    if (encoding === 1) zstd.decompress(payload, plain);
    else payload.copy(plain);
    expect(salt.length === 0 ? blake3(plain) : Blake3Hasher.newKeyed(salt).update(plain).digestBuffer()).toEqual(id);
    return plain;
  }

  function entry(from, isText) {
    const [tag, bytes, surplus] = [from.uint(), from.uint(), from.uint()];
    const data = tag === 0 ? Buffer.alloc(bytes, isText ? 32 : 0) : block(from.raw(32));
    if (tag > 1) {
      const node = cursor(data);
      expect(node.uint()).toBe(1);
      return Buffer.concat(Array.from({ length: node.uint() }, () => entry(node, isText)));
    }
    const slice = data.subarray(tag === 1 ? from.uint() : 0).subarray(0, bytes);
    expect(bytes - surplus).toBe(isText ? `${slice}`.length : bytes);
    return slice;
  }

  function lob(key) {
    const row = checked(keyOf(key), cell("lobs", key));
    const [format, flags] = [row.uint(), row.uint(), row.uint(), row.raw(8), row.uint(), row.uint(), row.sized()];
    expect(format).toBe(1);
    if ((flags & 4) === 0) return entry(row, flags & 1);
    row.uint();
    return row.sized();
  }

  return { lob, total: (name) => Number(cell("lob_totals", name).readBigInt64BE()) };
}

test("a reader written from the document reads what the engine wrote", async () => {
  const lobs = [
    ["empty", Buffer.alloc(0), SHARED],
    ["inline é", Buffer.from("é😀"), TEXT],
    ["one chunk", prose(5000), SHARED],
    ["text", Buffer.from(mixedText(200_000)), TEXT],
    ["tall", noise(9 * MIB), BASIC],
  ];
  const { put, close, directory } = await openEngine();
  await put("text", noise(7000));
  for (const [key, data, options] of lobs) await put(key, data, options);
  await close();
  const reader = openReader(directory);
  for (const [key, data] of lobs) expect(digest(reader.lob(key)), key).toBe(digest(data));
  expect(["lobs", "inline", "logical"].map(reader.total)).toEqual([
    5,
    6,
    lobs.reduce((sum, [, data]) => sum + data.length, 0),
  ]);
});

test("a LOB of a newer format is neither read nor replaced", async () => {
  const { put, get, metadata } = await openEngine();
  await put("a", noise(1));
  const [{ key }] = await metadata.scan("lobs", {}, 1);
  const value = Buffer.concat([Buffer.of(2), checksum(key, Buffer.of(2))]);
  await metadata.commit({ conditions: [], writes: [{ space: "lobs", key, value }] });
  await fails(get("a"), Errors.newerFormat);
  await fails(put("a", noise(1)), Errors.newerFormat);
  expect(await metadata.get("lobs", [key])).toEqual([value]);
});
