// For each RPC, the most that the limits let a request ask. A case is a function of the fixture that gives the requests,
// as fields or as bytes. It must succeed, unless its title ends with an error's code. Cases run in this order.
import { randomBytes } from "node:crypto";
import { zipSync } from "fflate";
import { callOf, collection, field, number, repeated } from "../../support/wire-bytes.mjs";
import { MIB } from "./files.mjs";

const FULL = 64 * MIB - 4096;
const MEMBERS = 2_000_000;
export const LOB_BYTES = 48 * MIB;
export const TEXT = "aaaaaaaaaaaaaaé€";
const LOB_UNITS = (Math.floor(LOB_BYTES / Buffer.byteLength(TEXT)) - 1) * TEXT.length;

export const SCHEMA = `
  CREATE LOB STORE notes OF CLOB;
  CREATE TYPE numbers AS TABLE OF NUMBER;
  /
  CREATE TYPE pair AS OBJECT (n NUMBER, d DATE);
  /
  CREATE TYPE pairs AS TABLE OF pair;
  /
  CREATE FUNCTION same(x numbers) RETURN numbers AS LANGUAGE C LIBRARY same_lib NAME "same";
  CREATE FUNCTION same_pairs(x pairs) RETURN pairs AS LANGUAGE C LIBRARY same_lib NAME "same";
  CREATE FUNCTION same_text(x VARCHAR2) RETURN VARCHAR2 AS LANGUAGE C LIBRARY same_lib NAME "same";`;

const stored = (store, key) => ({ stored: { store, key } });
const [blob, clob, otherBlob] = [stored("files", "big"), stored("notes", "big"), stored("files", "other")];
const bfile = { bfile: { directory: "HERE", filename: "big.txt" } };
const n = (integer) => ({ integer });
const ALL = { decimal: "18446744073709551615" };
const text = (units) => ({ text: "a".repeat(units) });
const NAME = "n".repeat(32_767);
const numbers = () => collection(MEMBERS, number("12345.678"));
const pair = field(
  11,
  field(2, field(1, "N"), field(2, number("1.5"))),
  field(2, field(1, "D"), field(2, field(7, "2024-02-29"))),
);
const rowCount = (number) => Buffer.of(number * 8, 0xc0, 0x84, 0x3d);
const PASSWORD = "p".repeat(1000);

/** For an RPC with nothing in it that can be large: the request, and a field of a later release that fills the message. */
const padded = (request = {}, code = "") => ({
  [`a full message ${code}`.trim()]: (fixture, method) => [
    Buffer.concat([
      method.requestSerialize(typeof request === "function" ? request(fixture) : request),
      field(99, Buffer.alloc(FULL - 65_536)),
    ]),
  ],
});
const once = (title, request) => ({ [title]: () => [request] });
const whole = { amount: ALL, destOffset: n(1), srcOffset: n(1) };

function jarLoad(entries) {
  const jar = Buffer.from(zipSync(entries, { level: 1 }));
  const pieces = Array.from({ length: Math.ceil(jar.length / MIB) }, (_, at) => jar.subarray(at * MIB, (at + 1) * MIB));
  return [{ file: { name: "big.jar" } }, ...pieces.map((data) => ({ data })), { commit: {} }];
}
const entries = (count, bytes) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`r/${bytes.length}/${at}`, bytes]));
const JARS = {
  "99,000 files": () => jarLoad(entries(99_000, Buffer.from("x"))),
  "7 files of 32 MiB": () => jarLoad(entries(7, Buffer.alloc(32 * MIB, "resource"))),
};

/** By the RPC's name. */
export const CASES = {
  Call: {
    "2 million numbers, there and back": () => [callOf("same", numbers())],
    "666,000 objects, there and back": () => [callOf("same_pairs", collection(666_000, pair))],
    "a constructor with 65,536 arguments": () => [callOf("numbers", ...Array(65_536).fill(number("1.5")))],
    "1 MiB of JSON": () => [callOf("same", field(5, `[${"1,".repeat(MIB / 2 - 2)}1]`))],
    "a numeral that fills the message ORA-06502": () => [callOf("calc_tax", number("1".repeat(FULL)))],
    "a BLOB that fills the message": () => [callOf("blob_crc32", field(6, Buffer.alloc(FULL)))],
    "33 million empty arguments EXT-00010": () => [repeated(FULL / 2, field(2))],
  },
  Pipeline: {
    "a million calls": () => [repeated(1_000_000, field(1, callOf("calc_tax", number("100"))))],
    "1,000 calls of 2,000 numbers": () => [repeated(1000, field(1, callOf("same", collection(2000, number("1.5")))))],
  },
  Batch: {
    "a million texts": () => [
      Buffer.concat([field(1, "same_text"), rowCount(4), field(5, repeated(1_000_000, field(8, "t".repeat(60))))]),
    ],
    "8 million values PLS-00306": () => [
      Buffer.concat([
        field(1, "same_text"),
        rowCount(4),
        repeated(8, field(5, repeated(1_000_000, field(3, number("1.5"))))),
      ]),
    ],
    "a row of 2 million numbers": () => [
      Buffer.concat([field(1, "same"), Buffer.of(32, 1), field(5, field(3, numbers()))]),
    ],
  },
  Describe: once("the longest name ORA-04043", { routine: NAME }),
  Query: { "2 million numbers, back as rows": () => [field(1, callOf("same", numbers()))] },
  DescribeTable: once("the longest name ORA-04043", { routine: NAME }),
  GetResultCache: padded(),
  RunScript: {
    "16 MiB of a skipped INSERT": () => [{ text: `INSERT INTO t VALUES (${"1,".repeat(8 * MIB - 64)}1);` }],
  },
  StreamScript: {
    "a bind of a million numbers": () => [
      Buffer.concat([
        field(1, "PROMPT done"),
        field(5, field(1, field(1, "B"), field(2, collection(1_000_000, number("1.5"))))),
      ]),
    ],
  },

  PutWholeLob: {
    "a full message of text": () => [{ header: { lob: stored("notes", "whole") }, data: Buffer.alloc(60 * MIB, "é") }],
  },
  PutLob: {
    "a full message": () => [{ header: { lob: otherBlob }, data: randomBytes(FULL), finish: true }],
    "a full message of Shift JIS": () => [
      {
        header: { lob: stored("notes", "sjis"), charset: "JA16SJIS" },
        data: Buffer.alloc(FULL, Buffer.of(0x82, 0xa0)),
        finish: true,
      },
    ],
    "100,000 messages of one byte": () => [
      { header: { lob: stored("files", "bytes") } },
      ...Array(100_000).fill(field(2, "x")),
      { finish: true },
    ],
  },
  StartUpload: padded({ header: { lob: stored("files", "resumed") } }),
  WriteUpload: {
    "a full message": ({ last }) => [{ uploadId: last.StartUpload.upload.id, offset: 1, data: randomBytes(FULL) }],
  },
  GetUpload: padded(({ last }) => ({ uploadId: last.StartUpload.upload.id })),
  CancelUpload: padded(({ last }) => ({ uploadId: last.StartUpload.upload.id })),
  GetLob: once("a CLOB as UTF-16", { lob: clob, charset: "AL16UTF16" }),
  StatLob: padded({ lob: blob }),
  ListLobs: once("the longest token EXT-00002", { store: "files", pageSize: 2 ** 32 - 1, pageToken: NAME }),
  RemoveLob: padded({ lob: stored("notes", "whole") }),
  ListStores: padded(),
  GetSpace: padded({ store: "files" }),

  OpenSession: padded(),
  HoldSession: once("the longest id ORA-01012", { sessionId: NAME }),
  CloseSession: padded(({ last }) => ({ sessionId: last.OpenSession.sessionId })),
  Ping: { "33 million unknown fields": () => [repeated(FULL / 2, Buffer.of(8, 0))] },
  Savepoint: padded({ name: "before" }),
  LocateLob: padded({ lob: blob.stored }),
  CopyLocator: padded(({ last }) => ({ locator: last.LocateLob.locator })),
  FreeLocators: { "a million locators": ({ last }) => [repeated(1_000_000, field(1, last.CopyLocator.locator))] },
  GetLobStatistics: padded(),
  GetLength: padded({ lobLoc: clob }),
  Read: once("the end of a CLOB", { lobLoc: clob, amount: n(10_000), offset: n(LOB_UNITS - 10_000) }),
  Substr: once("the end of a BLOB", { lobLoc: blob, amount: n(32_767), offset: n(LOB_BYTES - 40_000) }),
  Instr: {
    ...once("the longest pattern, all but matching", {
      lobLoc: blob,
      pattern: { raw: Buffer.from(`${"a".repeat(8191)}b${"a".repeat(8191)}`) },
    }),
    ...once("the last of 48 million matches", { lobLoc: blob, pattern: { raw: Buffer.from("a") }, nth: n(LOB_BYTES) }),
  },
  Compare: once("whole CLOBs", { lob1: clob, lob2: clob }),
  Write: {
    "a full buffer, 1 GiB past the end": () => [
      { lobLoc: otherBlob, amount: n(32_767), offset: n(2 ** 30), buffer: { raw: Buffer.alloc(32_767) } },
    ],
  },
  WriteAppend: {
    "a buffer that fills the message ORA-06502": () => [{ lobLoc: clob, amount: n(32_767), buffer: text(FULL) }],
  },
  Append: once("a LOB to itself", { destLob: otherBlob, srcLob: otherBlob }),
  Copy: once("a whole LOB", { destLob: otherBlob, srcLob: blob, ...whole }),
  Erase: once("2 GiB", { lobLoc: otherBlob, amount: ALL, offset: n(1) }),
  Trim: once("2 GiB", { lobLoc: otherBlob, newlen: n(0) }),
  FragmentInsert: once("a full buffer", { lobLoc: clob, amount: n(32_767), offset: n(1), buffer: text(32_767) }),
  FragmentReplace: once("a full buffer", {
    lobLoc: clob,
    oldAmount: n(32_767),
    newAmount: n(32_767),
    offset: n(1),
    buffer: text(32_767),
  }),
  FragmentMove: once("half a CLOB", {
    lobLoc: clob,
    amount: n(LOB_UNITS / 2),
    srcOffset: n(1),
    destOffset: n(LOB_UNITS),
  }),
  FragmentDelete: once("half a CLOB", { lobLoc: clob, amount: n(LOB_UNITS / 2), offset: n(1) }),
  GetOptions: padded({ lobLoc: blob, optionTypes: n(1) }),
  SetOptions: once("a whole LOB", { lobLoc: blob, optionTypes: n(1), options: n(0) }),
  SetContentType: padded({ lobLoc: blob, contenttype: "t".repeat(128) }),
  GetContentType: padded({ lobLoc: blob }),
  Open: padded(({ last }) => ({ lobLoc: last.LocateLob, openMode: n(0) })),
  IsOpen: padded(({ last }) => ({ lobLoc: last.LocateLob })),
  Close: padded(({ last }) => ({ lobLoc: last.LocateLob })),
  CreateTemporary: padded({ kind: 1, cache: true }),
  IsTemporary: padded(({ last }) => ({ lobLoc: last.CreateTemporary })),
  FreeTemporary: padded(({ last }) => ({ lobLoc: last.CreateTemporary })),
  IsSecureFile: padded({ lobLoc: blob }),
  GetChunkSize: padded({ lobLoc: blob }),
  GetStorageLimit: padded({ lobLoc: blob }),
  BfileName: padded(bfile),
  FileOpen: padded(({ last }) => ({ fileLoc: last.BfileName })),
  FileIsOpen: padded(({ last }) => ({ fileLoc: last.BfileName })),
  FileExists: padded({ fileLoc: bfile }),
  FileGetName: padded({ fileLoc: bfile }),
  LoadBlobFromFile: once("a whole file", { destLob: otherBlob, srcBfile: bfile, ...whole }),
  LoadClobFromFile: once("a whole file", {
    destLob: clob,
    srcBfile: bfile,
    ...whole,
    bfileCsid: "WE8ISO8859P1",
    langContext: n(0),
  }),
  LoadFromFile: once("a whole file", { destLob: otherBlob, srcLob: bfile, ...whole }),
  ConvertToBlob: once("a whole CLOB", {
    destLob: otherBlob,
    srcClob: clob,
    ...whole,
    blobCsid: "AL16UTF16",
    langContext: n(0),
  }),
  ConvertToClob: once("a whole BLOB", {
    destLob: clob,
    srcBlob: blob,
    ...whole,
    blobCsid: "WE8MSWIN1252",
    langContext: n(0),
  }),
  Clob2File: once("a whole CLOB", { srcCl: clob, fileLoc: "HERE", fileName: "out.txt", csid: "AL16UTF16" }),
  FileClose: padded(({ last }) => ({ fileLoc: last.BfileName })),
  FileCloseAll: padded({}, "ORA-22289"),
  Rollback: padded({ savepoint: "before" }),
  Commit: padded(),

  CreateWallet: padded({ password: PASSWORD }),
  RekeyWallet: padded({ password: PASSWORD }),
  CloseWallet: padded({ password: PASSWORD }),
  OpenWallet: padded({ password: PASSWORD }),
  ChangeWalletPassword: padded({ password: PASSWORD, newPassword: `${PASSWORD}2` }),
  GetWallet: padded(),
  ListRewrites: padded(),
  CreateToken: padded({ user: "spare" }),
  RevokeTokens: padded({ user: "spare" }),
  ReadAudit: padded(),
  KillSession: padded({ number: 1e9 }, "ORA-00030"),
  Diagnose: padded(),
  MeasureStore: padded({ store: "files" }),
  Shrink: padded({ store: "files" }),
  Check: padded(),
  Backup: { "2 million packs held": () => [repeated(2_000_000, field(1, field(1, "0".repeat(24)), Buffer.of(16, 1)))] },
  LoadJava: JARS,
  ListView: once("every Java object", { view: "java" }),
  ExportCatalog: padded(),
  DropJava: JARS,
};
