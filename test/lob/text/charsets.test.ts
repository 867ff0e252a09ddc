import fc from "fast-check";
import { expect, test } from "vitest";
import { CHARSETS, findCharset } from "../../../src/lob/text/charsets.js";
import { Decoder } from "../../../src/lob/text/decoder.js";
import { Encoder } from "../../../src/lob/text/encoder.js";
import { failureOf } from "../../support/daemon.js";
import { toArray } from "../../support/data.js";

const joined = async (pieces) => Buffer.concat(await toArray<Uint8Array>(pieces));
const decode = async (name, pieces) =>
  String(await joined(new Decoder(findCharset(name), { setting: "x" }).decode(pieces)));
const encode = (name, text, options = {}) =>
  joined(new Encoder(findCharset(name), options).encode([Buffer.from(text)]));
const cuts = (bytes: Buffer) => [[bytes], [...bytes].map((byte) => Buffer.of(byte))];

test.for([
  ["AL32UTF8", "\ufeffé🐢", "efbbbfc3a9f09f90a2"],
  ["UTF8", "é🐢", "c3a9eda0bdedb0a2"],
  ["AL16UTF16", "a🐢", "0061d83ddc22"],
  ["2002", "a🐢", "61003dd822dc"],
  ["UTF16", "a", "feff0061"],
  ["we8mswin1252", "€é", "80e9"],
  ["31", "\u0080ÿ", "80ff"],
  ["WE8ISO8859P15", "€", "a4"],
  ["windows-1251", "я", "ff"],
  ["JA16SJIS", "ｱ表a", "b1955c61"],
  ["JA16EUC", "ｱあ丂", "8eb1a4a28fb0a1"],
  ["KO16MSWIN949", "가", "b0a1"],
  ["ZHS16GBK", "中", "d6d0"],
  ["ZHS32GB18030", "中\ufffd\u{10000}", "d6d08431a43790308130"],
  ["ZHT16BIG5", "中", "a4a4"],
])("%s writes and reads %s, wherever it is cut", async ([name, text, hex]) => {
  expect((await encode(name, text)).toString("hex")).toBe(hex);
  for (const pieces of cuts(Buffer.from(hex, "hex"))) expect(await decode(name, pieces)).toBe(text);
});

test.for([
  ["AL32UTF8", "6162e96364656667", 3],
  ["AL32UTF8", "61f09f90", 2],
  ["UTF8", "61f09f90a2", 2],
  ["UTF8", "61edb0a2", 2],
  ["AL16UTF16", "0061d83d0062", 3],
  ["AL16UTF16LE", "610062", 3],
  ["UTF16", "0061", 1],
  ["US7ASCII", "6180", 2],
  ["WE8MSWIN1252", "618181", 2],
  ["JA16SJIS", "955c8120", 3],
])("%s refuses %s at byte %i", async ([name, hex, offset]) => {
  for (const pieces of cuts(Buffer.from(hex as string, "hex"))) {
    expect((await failureOf(decode(name, pieces))).message).toMatch(new RegExp(`^EXT-05005: .*at byte ${offset}\\b`));
  }
});

test("any bytes give the same text, or the same offset, whole and byte by byte", async () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0x30, 0x81, 0xa4, 0xd8, 0xdc, 0xed, 0xa0, 0xb0, 0xfe, 0xff));
  const property = fc.asyncProperty(fc.constantFrom(...CHARSETS), fc.array(byte), async ({ name }, bytes) => {
    const outcome = (pieces) => decode(name, pieces).catch((error) => /at byte \d+/.exec(error.message)[0]);
    const [whole, cut] = await Promise.all(cuts(Buffer.from(bytes)).map(outcome));
    expect(cut).toBe(whole);
  });
  await fc.assert(property, { seed: 4, numRuns: 2000 });
});

test("a character that the set lacks is refused by position, or becomes one question mark", async () => {
  expect((await failureOf(encode("178", "a🐢", { start: 10 }))).message).toMatch(/U\+1F422, found at character 12/);
  expect(String(await encode("178", "a🐢\ufffdb", { replace: true }))).toBe("a??b");
});

test.for(["UTFE", "872", "KLINGON"])("%s is refused by name", (name) => {
  expect(() => findCharset(name)).toThrow(new RegExp(`ORA-01482: .*${name}`));
});
