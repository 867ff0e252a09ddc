import { readFileSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import Database from "libsql";
import { expect, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import { openSqliteMetadata } from "../../../src/storage/metadata/sqlite.js";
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
  const database = new Database(file);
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
