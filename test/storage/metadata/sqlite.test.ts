import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { installedPath } from "../../../src/base/installed.js";
import { Errors } from "../../../src/errors/index.js";
import { openSqliteMetadata } from "../../../src/storage/metadata/sqlite.js";
import { SqliteConnection } from "../../../src/storage/metadata/sqlite-connection.js";
import { scratchDirectory } from "../scratch.js";
import { metadataContract } from "./contract.js";

const newFile = () => path.join(scratchDirectory(), "metadata.db");

metadataContract(() => {
  const file = newFile();
  return () => openSqliteMetadata(file);
});

test("a new file is private to its owner", async () => {
  const file = newFile();
  await (await openSqliteMetadata(file)).close();
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test.each([
  ["a newer format", "PRAGMA application_id = 1481064788; PRAGMA user_version = 2", Errors.newerFormat],
  ["another program's database", "PRAGMA user_version = 1", Errors.badSetting],
])("%s is refused untouched", async (_, pragmas, { code }) => {
  const file = newFile();
  writeFileSync(file, "");
  const database = new SqliteConnection(file);
  database.exec(`CREATE TABLE other (x); ${pragmas}`);
  database.close();
  const before = readFileSync(file);
  await expect(openSqliteMetadata(file)).rejects.toMatchObject({ code });
  expect(readFileSync(file).equals(before)).toBe(true);
});

test("a file that is no database is reported as damaged", async () => {
  const file = newFile();
  writeFileSync(file, "not a database ".repeat(500));
  await expect(openSqliteMetadata(file)).rejects.toMatchObject({ code: Errors.dataDamaged.code });
});

test("a library that does not load is named with a remedy, before any file is made", () => {
  const [libraries, file] = [scratchDirectory(), newFile()];
  writeFileSync(path.join(libraries, "libsqlite3.so.0"), "");
  const script = `
    const { openSqliteMetadata } = await import(process.argv[1]);
    await openSqliteMetadata(process.argv[2]).catch(({ code, remedy }) => console.log(code, remedy));`;
  const args = ["--input-type=module", "-e", script, installedPath("storage/metadata/sqlite.js"), file];
  const output = execFileSync(process.execPath, args, { env: { LD_LIBRARY_PATH: libraries }, encoding: "utf8" });
  expect(output).toMatch(new RegExp(`^${Errors.notBuilt.code} Install .*libsqlite3-0`));
  expect(existsSync(file)).toBe(false);
});

test("commits resume after a full disk, but not after a failed fsync", () => {
  const shim = path.join(scratchDirectory(), "failing-disk.so");
  const source = fileURLToPath(new URL("failing-disk.c", import.meta.url));
  execFileSync("cc", ["-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-o", shim, source]);
  const script = `
    const { openSqliteMetadata } = await import(process.argv[1]);
    const metadata = await openSqliteMetadata(process.argv[2]);
    const outcomes = [];
    for (const [index, mode] of ["", "full", "", "sync", ""].entries()) {
      process.env.FAILING_DISK = mode;
      const writes = [{ space: "things", key: Buffer.of(index), value: Buffer.of(index) }];
      outcomes.push(await metadata.commit({ conditions: [], writes }).catch((error) => error.code));
    }
    const keys = (await metadata.scan("things", {}, 9)).map(({ key }) => key[0]);
    await metadata.close();
    console.log(JSON.stringify({ outcomes, keys }));`;
  const args = ["--input-type=module", "-e", script, installedPath("storage/metadata/sqlite.js"), newFile()];
  const output = execFileSync(process.execPath, args, { env: { LD_PRELOAD: shim }, encoding: "utf8" });
  expect(JSON.parse(output)).toEqual({
    outcomes: [true, Errors.diskFull.code, true, Errors.syncFailed.code, Errors.syncFailed.code],
    keys: [0, 2],
  });
});

test("concurrent commits share transactions", async () => {
  const file = newFile();
  const metadata = await openSqliteMetadata(file);
  const commit = (_, index) =>
    metadata.commit({ conditions: [], writes: [{ space: "things", key: Buffer.of(index), value: Buffer.of(1) }] });
  await Promise.all(Array.from({ length: 100 }, commit));
  // Each transaction adds at least one page to the log.
  const pages = statSync(`${file}-wal`).size / 4096;
  await metadata.close();
  expect(pages).toBeLessThan(20);
});
