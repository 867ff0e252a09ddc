import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import koffi from "koffi";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { openSqliteMetadata } from "../../../src/storage/metadata/sqlite.js";
import { SqliteConnection } from "../../../src/storage/metadata/sqlite-connection.js";
import { scratchFolder } from "../../support/daemon.js";
import { compileLibrary } from "../../support/native.js";
import { scratchDirectory } from "../scratch.js";
import { faultContract } from "./fault-contract.js";

const PAGE = 4096;
const PageType = { indexLeaf: 10, tableLeaf: 13 };

const folder = scratchFolder();
let failingReads: ReturnType<typeof koffi.load>;
beforeAll(async () => {
  const source = "test/storage/metadata/failing-reads.c";
  failingReads = koffi.load(await compileLibrary(source, path.join(folder, "failing-reads.so"), ["-ldl"]));
});

/** Changes the one page of that type which holds `key`. */
function damage(type: number, change: (page: Buffer, keyEnd: number) => void) {
  return (file: string, key: Buffer) => {
    const bytes = readFileSync(file);
    const pages = Array.from({ length: bytes.length / PAGE }, (_, at) => bytes.subarray(at * PAGE, (at + 1) * PAGE));
    const found = pages.filter((page) => page[0] === type && page.includes(key));
    expect(found).toHaveLength(1);
    change(found[0], found[0].indexOf(key) + key.length);
    expect(bytes.equals(readFileSync(file))).toBe(false);
    writeFileSync(file, bytes);
  };
}

const DAMAGES = {
  "a page of rows that is all zeros": damage(PageType.tableLeaf, (page) => page.fill(0)),
  "a page of rows with noise after its header": damage(PageType.tableLeaf, (page) => page.fill("noise", 8)),
  "a page of the index that is all zeros": damage(PageType.indexLeaf, (page) => page.fill(0)),
  "a page of the index with noise after its header": damage(PageType.indexLeaf, (page) => page.fill("noise", 8)),
  "a key in the index that has become smaller": damage(PageType.indexLeaf, (page, keyEnd) => {
    page[keyEnd - 20] = 0;
  }),
  "a key in the index that has become larger": damage(PageType.indexLeaf, (page, keyEnd) => {
    page[keyEnd - 20] = 0xff;
  }),
  "an entry of the index that has moved to an earlier space": damage(PageType.indexLeaf, (page, keyEnd) => {
    page.write("a", page.lastIndexOf("things", keyEnd));
  }),
  "an entry of the index that has moved to a later space": damage(PageType.indexLeaf, (page, keyEnd) => {
    page.write("z", page.lastIndexOf("things", keyEnd));
  }),
  // The row's number follows the key, in two bytes.
  "an entry of the index that names another key's row": damage(PageType.indexLeaf, (page, keyEnd) => {
    page[keyEnd + 1] ^= 1;
  }),
  "an entry of the index that names no row": damage(PageType.indexLeaf, (page, keyEnd) => {
    page[keyEnd] ^= 0x40;
  }),
};

faultContract(() => {
  const file = path.join(scratchDirectory(), "metadata.db");
  return {
    open: () => openSqliteMetadata(file),
    failReadsAfter(count) {
      failingReads.func("void fail_reads_after(int)")(count);
      return failingReads.func("int stop_failing()");
    },
    damage: (name, key) => DAMAGES[name](file, key),
  };
}, Object.keys(DAMAGES));

test("a statement that fails to prepare, bind or step throws, and leaves the connection usable", () => {
  const file = path.join(scratchDirectory(), "plain.db");
  writeFileSync(file, "");
  const database = new SqliteConnection(file);
  onTestFinished(() => database.close());
  database.exec("CREATE TABLE numbers (n); INSERT INTO numbers VALUES (-1), (-9223372036854775808), (-3)");
  const select = (limit) => database.all("SELECT abs(n) FROM numbers LIMIT ?", [limit], (row) => row.number(0));

  expect(() => database.run("SELECT n FROM nowhere")).toThrow("no such table");
  expect(() => database.run("SELECT ?, ?", [1])).toThrow("takes 2 parameters");
  // Its pages are never touched.
  expect(() => database.run("SELECT ?", [Buffer.allocUnsafeSlow(2 ** 31 - 1)])).toThrow("too big");
  expect(() => select(3)).toThrow("integer overflow");
  expect(select(1)).toEqual([1]);
  expect(() => database.all("SELECT n FROM numbers", [], (row) => row.blob(0))).toThrow("malformed");
  // A statement that still stood on its row would forbid this.
  database.exec("DROP TABLE numbers");
  database.close();
  expect(() => select(1)).toThrow("closed");
});
