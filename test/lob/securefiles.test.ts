import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { PassThrough } from "node:stream";
import { describe, expect, test } from "vitest";
import { DBMS_LOB } from "../../src/client/index.js";
import { codeOf, failureOf, sharedDaemon } from "../support/daemon.js";

const PASSWORD = "Correct horse 1";
const daemon = sharedDaemon();

const sql = (text, options?) => daemon.client.sql(text, options);
const put = (name, data) => daemon.client.lobs.put(name, data);
const get = async (name) => Buffer.from(await daemon.client.lobs.get(name));
const stores = async () => Object.fromEntries((await daemon.client.lobs.stores()).map((store) => [store.name, store]));

/** Bytes that do not compress, with `marker` in every kibibyte. */
function marked(marker, size) {
  const data = randomBytes(size);
  for (let at = 0; at + marker.length < size; at += 1024) data.write(marker, at);
  return data;
}

function filesHolding(marker) {
  return readdirSync(daemon.data, { recursive: true, encoding: "utf8" }).filter((name) => {
    try {
      return readFileSync(path.join(daemon.data, name)).includes(marker);
    } catch (error) {
      // A folder, or a pack that has just been moved or collected.
      if (["EISDIR", "ENOENT"].includes(error.code)) return false;
      throw error;
    }
  });
}

describe("store DDL", () => {
  test("CREATE TABLE makes a store of each LOB column, and DROP TABLE removes them", async () => {
    const [made] = await sql(`
      CREATE TABLE "HR"."PEOPLE" (
        id NUMBER(10,0) GENERATED ALWAYS AS IDENTITY, name VARCHAR2(30) ENCRYPT NO SALT, scan BFILE,
        cv CLOB DEFAULT EMPTY_CLOB() NOT NULL, photo BLOB, "note" NCLOB, CONSTRAINT pk PRIMARY KEY (id)
      ) SEGMENT CREATION IMMEDIATE PCTFREE 10 NOCOMPRESS LOGGING STORAGE (INITIAL 65536) TABLESPACE users
      LOB (cv) STORE AS SECUREFILE cv_seg (TABLESPACE users ENABLE STORAGE IN ROW CHUNK 8192 RETENTION MIN 900
        NOCACHE LOGGING COMPRESS DEDUPLICATE STORAGE (INITIAL 1M MAXSIZE UNLIMITED))
      LOB (photo) STORE AS BASICFILE (PCTVERSION 10 CACHE READS) PARTITION BY HASH (id) PARTITIONS 4;`);
    expect(made.message).toBe('LOB stores PEOPLE.CV, PEOPLE.PHOTO, PEOPLE."note" created.');
    expect(made.notices[0].text).toContain("the rest of the table is ignored");
    expect(await stores()).toMatchObject({
      "PEOPLE.CV": { kind: "CLOB", secureFile: true, deduplicate: true, compression: "MEDIUM", encryption: "NONE" },
      "PEOPLE.PHOTO": { kind: "BLOB", secureFile: false },
      'PEOPLE."note"': { kind: "NCLOB", secureFile: true, deduplicate: false, compression: "NONE" },
    });
    await put("people.cv/1", Buffer.from("text"));
    await sql(`ALTER TABLE hr.people ADD (age NUMBER, x CLOB) LOB (x) STORE AS SECUREFILE (COMPRESS LOW);
      ALTER TABLE hr.people DROP COLUMN photo;`);
    expect((await stores())["PEOPLE.X"].compression).toBe("LOW");
    expect(await stores()).not.toHaveProperty(["PEOPLE.PHOTO"]);
    expect((await sql("DROP TABLE scott.people;"))[0].outcome).toBe("skipped");
    await sql("DROP TABLE hr.people CASCADE CONSTRAINTS PURGE; CREATE LOB STORE people.cv OF CLOB;");
    expect(await codeOf(get("people.cv/1"))).toBe("EXT-04001");
    expect(await stores()).not.toHaveProperty(["PEOPLE.X"]);
  });

  test.each([
    "CREATE TABLE plain (id NUMBER, clob_id NUMBER CHECK (clob_id > 0));",
    "CREATE TABLE copy AS SELECT * FROM t;",
    "CREATE GLOBAL TEMPORARY TABLE scratch (c CLOB);",
    "ALTER TABLE t ADD CONSTRAINT fk FOREIGN KEY (a) REFERENCES u (b) ON DELETE CASCADE;",
    "ALTER TABLE t MODIFY (ssn ENCRYPT);",
    "ALTER TABLE t DROP PARTITION p1;",
    "ALTER SYSTEM SET db_securefile = ALWAYS;",
    "DROP LOB STORE IF EXISTS absent;",
    "CREATE LOB STORE IF NOT EXISTS files OF BLOB;",
  ])("skips %s", async (text) => {
    expect((await sql(text))[0].outcome).toBe("skipped");
  });

  test.each([
    ["CREATE LOB STORE files OF BLOB", "ORA-00955"],
    ["CREATE LOB STORE s OF BLOB STORE AS BASICFILE (COMPRESS)", "ORA-43856"],
    ["CREATE LOB STORE s OF BLOB STORE AS (COMPRESS NOCOMPRESS)", "ORA-22853"],
    ["CREATE LOB STORE s OF BLOB STORE AS (COMPRES)", "PLS-00103"],
    ["CREATE LOB STORE s OF BLOB STORE AS (ENCRYPT USING '3DES168')", "EXT-04700"],
    ["CREATE LOB STORE s OF BLOB STORE AS (ENCRYPT USING 'ROT13')", "ORA-28339"],
    ["CREATE TABLE s (a BLOB, b BLOB ENCRYPT)", "ORA-28365"],
    ["CREATE TABLE s (a BLOB, b BLOB) LOB (a, b) STORE AS SECUREFILE seg (CACHE)", "ORA-22855"],
    ["CREATE TABLE s (a BLOB) LOB (b) STORE AS SECUREFILE", "ORA-00904"],
    ["ALTER TABLE s MODIFY LOB (a) (COMPRESS)", "EXT-04000"],
    ["ALTER LOB STORE files (DECRYPT)", "ORA-28333"],
    ['ALTER SYSTEM SET ENCRYPTION WALLET OPEN IDENTIFIED BY "x"', "ORA-28367"],
    ["ALTER SYSTEM SET ENCRYPTION WALLET OPEN", "ORA-28357"],
    ["ALTER SYSTEM SET WALLET CLOSE", "ORA-28390"],
  ])("%s fails with %s, and changes nothing", async (text, code) => {
    const before = await stores();
    expect(await failureOf(sql(text))).toMatchObject({ code, position: { line: 1 } });
    expect(await stores()).toEqual(before);
  });

  test.each([
    "ADMINISTER KEY MANAGEMENT SET KEYSTORE OPEN IDENTIFID BY hunter2",
    "ADMINISTER KEY MANAGEMENT SET KEYSTORE OPEN IDENTIFIED BY\nx!hunter2",
    "ALTER SYSTEM SET WALLET OPEN hunter2",
    "CREATE TABLE t (c CLOB ENCRYPT IDENTIFIED BY\nhunter2) LOB (d) STORE AS SECUREFILE",
  ])("the error for %j shows no password", async (text) => {
    expect(JSON.stringify(await failureOf(sql(text)))).not.toMatch(/hunter2/i);
  });

  test("a dry run sees its own wallet and stores, and keeps neither", async () => {
    const before = await stores();
    const script = `ALTER SYSTEM SET ENCRYPTION KEY IDENTIFIED BY "pw";
      CREATE LOB STORE dry OF CLOB STORE AS (ENCRYPT); DROP LOB STORE files;`;
    expect((await sql(script, { dryRun: true })).map(({ outcome }) => outcome)).toEqual(["done", "done", "done"]);
    expect(await stores()).toEqual(before);
    expect((await daemon.client.wallet.status()).state).toBe("NOT_AVAILABLE");
  });

  test("a BasicFile becomes a SecureFile, and its LOBs keep their bytes and times", async () => {
    const text = Buffer.from("grüße 😀 ".repeat(50_000));
    await sql("CREATE TABLE old (c CLOB) LOB (c) STORE AS BASICFILE;");
    const info = await put("old.c/a", text);
    expect(await codeOf(sql("ALTER TABLE old MODIFY LOB (c) (COMPRESS HIGH)"))).toBe("ORA-43856");
    await sql("ALTER TABLE old MOVE ONLINE LOB (c) STORE AS SECUREFILE (COMPRESS HIGH DEDUPLICATE);");
    expect(await daemon.client.rewrites()).toEqual([]);
    expect(await daemon.client.lobs.stat("old.c/a")).toEqual(info);
    expect((await get("old.c/a")).equals(text)).toBe(true);
  });
});

describe("encryption", () => {
  const admin = (operation, password = PASSWORD, rest = "") =>
    sql(`ADMINISTER KEY MANAGEMENT ${operation} IDENTIFIED BY "${password}" ${rest};`);
  const state = async () => (await daemon.client.wallet.status()).state;
  const secrets = { small: marked("NEVER-PLAIN", 3000), large: marked("NEVER-PLAIN", 1_500_000) };

  test("the wallet goes through Oracle's states", async () => {
    await admin("CREATE KEYSTORE '/etc/wallet'");
    expect(await state()).toBe("CLOSED");
    expect(await codeOf(admin("SET KEYSTORE OPEN", PASSWORD.toLowerCase()))).toBe("ORA-28353");
    await admin("SET KEYSTORE OPEN");
    expect(await state()).toBe("OPEN_NO_MASTER_KEY");
    expect(await codeOf(admin("SET KEYSTORE OPEN"))).toBe("ORA-28354");
    expect(await codeOf(sql("CREATE LOB STORE s OF BLOB STORE AS (ENCRYPT)"))).toBe("ORA-28361");
    await admin("SET KEY USING TAG 'first'", PASSWORD, "WITH BACKUP");
    expect(await state()).toBe("OPEN");
  });

  test.each(["AES128", "AES192", "AES256"])(
    "%s puts no plaintext on the disk, and still deduplicates",
    async (name) => {
      await sql(`CREATE LOB STORE ${name} OF BLOB STORE AS SECUREFILE (ENCRYPT USING '${name}' DEDUPLICATE COMPRESS);`);
      for (const [key, data] of Object.entries({ ...secrets, twin: secrets.large })) {
        await put(`${name}/${key}`, data);
        expect((await get(`${name}/${key}`)).equals(data)).toBe(true);
      }
      expect((await daemon.client.lobs.space(name)).storedBytes).toBeLessThan(1_600_000);
      expect(filesHolding("NEVER-PLAIN")).toEqual([]);
    },
  );

  test("a table has one algorithm", async () => {
    expect(await codeOf(sql("CREATE TABLE two (a BLOB ENCRYPT, b BLOB ENCRYPT USING 'AES256')"))).toBe("ORA-28340");
    await sql("CREATE TABLE two (a BLOB ENCRYPT, b BLOB ENCRYPT);");
    await put("two.a/k", secrets.large);
    expect(await codeOf(sql("ALTER TABLE two MODIFY LOB (a) (ENCRYPT)"))).toBe("ORA-28334");
    await sql("ALTER TABLE two REKEY USING 'AES256';");
    expect(await stores()).toMatchObject({ "TWO.A": { encryption: "AES256" }, "TWO.B": { encryption: "AES256" } });
    expect((await get("two.a/k")).equals(secrets.large)).toBe(true);
  });

  test("a rewrite to ENCRYPT leaves no plaintext, not even of removed LOBs", async () => {
    await sql("CREATE LOB STORE later OF BLOB;");
    const lobs = { small: marked("WAS-PLAIN", 2000), large: marked("WAS-PLAIN", 2_500_000) };
    for (const [key, data] of Object.entries(lobs)) {
      await put(`later/${key}`, data);
      await put(`later/gone-${key}`, data);
      await daemon.client.lobs.remove(`later/gone-${key}`);
    }
    expect(filesHolding("WAS-PLAIN").length).toBeGreaterThan(1);
    expect((await sql("ALTER LOB STORE later (ENCRYPT);"))[0].notices).toEqual([]);
    expect(filesHolding("WAS-PLAIN")).toEqual([]);
    for (const [key, data] of Object.entries(lobs)) expect((await get(`later/${key}`)).equals(data)).toBe(true);
  });

  test("an upload that began before ENCRYPT is kept, encrypted, and its plaintext erased", async () => {
    await sql("CREATE LOB STORE racing OF BLOB;");
    const data = marked("IN-FLIGHT", 20_000_000);
    const source = new PassThrough();
    const upload = put("racing/k", source);
    source.write(data.subarray(0, 19_000_000));
    await expect.poll(() => filesHolding("IN-FLIGHT")).not.toEqual([]);
    const altered = sql("ALTER LOB STORE racing (ENCRYPT);");
    await daemon.logged(({ msg, store }) => msg === "rewrite started" && store === "RACING");
    source.end(data.subarray(19_000_000));
    await Promise.all([upload, altered]);
    await daemon.logged(({ msg, store }) => msg === "rewrite finished" && store === "RACING");
    expect(filesHolding("IN-FLIGHT")).toEqual([]);
    expect((await get("racing/k")).equals(data)).toBe(true);
  });

  test("a transaction that was open across ENCRYPT commits, and the rewrite ends after it", async () => {
    await sql("CREATE LOB STORE held OF BLOB;");
    const data = marked("UNCOMMITTED", 100_000);
    const session = await daemon.client.openSession();
    await session.lobs.put("held/k", data);
    const [altered] = await sql("ALTER LOB STORE held (ENCRYPT);");
    expect(altered.notices[0].text).toContain("still use old copies");
    expect(await daemon.client.rewrites()).toMatchObject([{ store: "HELD", state: "WAITING_FOR_READERS" }]);
    await session.commit();
    await session.close();
    await daemon.logged(({ msg, store }) => msg === "rewrite finished" && store === "HELD");
    expect(filesHolding("UNCOMMITTED")).toEqual([]);
    expect((await get("held/k")).equals(data)).toBe(true);
  });

  test("edits are encrypted too, and a LOB's own options outlast a rewrite", async () => {
    const { dbmsLob } = daemon.client;
    await sql("CREATE LOB STORE edited OF BLOB STORE AS (ENCRYPT COMPRESS DEDUPLICATE);");
    const piece = marked("EDITED-IN", 3000);
    await put("edited/k", piece);
    await dbmsLob.writeAppend("edited/k", 3000, piece);
    await dbmsLob.write("edited/k", 3000, 100_001, piece);
    await dbmsLob.setOptions("edited/k", DBMS_LOB.OPT_COMPRESS, DBMS_LOB.COMPRESS_OFF);
    expect(filesHolding("EDITED-IN")).toEqual([]);
    await sql("ALTER LOB STORE edited (COMPRESS HIGH KEEP_DUPLICATES);");
    const all = DBMS_LOB.OPT_COMPRESS | DBMS_LOB.OPT_DEDUPLICATE | DBMS_LOB.OPT_ENCRYPT;
    expect(await dbmsLob.getOptions("edited/k", all)).toBe(DBMS_LOB.OPT_ENCRYPT);
    expect((await get("edited/k")).equals(Buffer.concat([piece, piece, Buffer.alloc(94_000), piece]))).toBe(true);
  });

  test("a closed wallet refuses reads and writes, of cached data too, but not listing", async () => {
    await sql(`ALTER SYSTEM SET ENCRYPTION WALLET CLOSE IDENTIFIED BY "${PASSWORD}";`);
    for (const [key, data] of Object.entries(secrets)) {
      expect(await codeOf(get(`aes128/${key}`))).toBe("ORA-28365");
      expect(await codeOf(put(`aes128/${key}`, data))).toBe("ORA-28365");
    }
    const lengths = [];
    for await (const { length } of daemon.client.lobs.list("aes128")) lengths.push(length);
    expect(lengths).toEqual([1_500_000, 3000, 1_500_000]);
    expect(await codeOf(sql("ALTER LOB STORE aes128 (DECRYPT)"))).toBe("ORA-28365");
    expect(await daemon.cli(["wallet", "open"], { input: `${PASSWORD}\n` })).toMatchObject({ status: 0 });
  });

  test("a rewrite that was killed waits for the wallet, and a rekey and a new password survive", {
    tags: ["slow"],
  }, async () => {
    await daemon.client.wallet.rekey(PASSWORD);
    const [oldSalt] = /"salt":"[^"]+"/.exec(readFileSync(path.join(daemon.data, "metadata.db"), "latin1"));
    await admin("ALTER KEYSTORE PASSWORD", PASSWORD, "SET newPassword2 WITH BACKUP");
    expect(filesHolding(oldSalt)).toEqual([]);
    const data = marked("IN-FLIGHT", 20_000_000);
    await put("racing/k", data);
    daemon.log.length = 0;
    const altered = failureOf(sql("ALTER LOB STORE racing (REKEY USING 'AES256' COMPRESS HIGH);"));
    await daemon.logged(({ msg }) => msg === "rewrite started");
    await daemon.restart("SIGKILL");
    await altered;
    await daemon.logged(({ msg }) => msg === "rewrite stopped");
    const waiting = await daemon.cli(["rewrites", "--wait"]);
    expect(waiting).toMatchObject({ status: 1, stdout: expect.stringMatching(/RACING +WAITING_FOR_WALLET/) });
    expect(await codeOf(daemon.client.wallet.open(PASSWORD))).toBe("ORA-28353");
    await daemon.client.wallet.open("newPassword2");
    await daemon.logged(({ msg }) => msg === "rewrite finished");
    expect((await get("racing/k")).equals(data)).toBe(true);
    expect(JSON.stringify(daemon.log)).not.toContain("newPassword2");
    expect([...filesHolding(PASSWORD), ...filesHolding("newPassword2")]).toEqual([]);
  });

  test("a password file opens the wallet at the start, and DECRYPT ends the need for it", {
    tags: ["slow"],
  }, async () => {
    writeFileSync(`${daemon.data}.password`, "newPassword2\r\n", { mode: 0o600 });
    daemon.options = { config: { walletPasswordFile: `${daemon.data}.password` } };
    await daemon.restart();
    await sql("ALTER LOB STORE aes256 (DECRYPT);");
    await daemon.client.wallet.close("newPassword2");
    for (const [key, data] of Object.entries(secrets)) expect((await get(`aes256/${key}`)).equals(data)).toBe(true);
  });
});

test("a damaged LOB fails a rewrite by name, harms no other, and once stored again lets it finish", async () => {
  await sql("CREATE LOB STORE frail STORE AS SECUREFILE;");
  const [bad, good] = [marked("FRAIL-MARK", 200_000), randomBytes(200_000)];
  await put("frail/bad", bad);
  await put("frail/good", good);
  for (const name of filesHolding("FRAIL-MARK")) {
    const bytes = readFileSync(path.join(daemon.data, name));
    bytes[bytes.indexOf("FRAIL-MARK")] ^= 1;
    writeFileSync(path.join(daemon.data, name), bytes);
  }
  const alter = "ALTER LOB STORE frail STORE AS SECUREFILE (COMPRESS);";
  expect(await failureOf(sql(alter))).toMatchObject({ status: "DATA_LOSS", reason: expect.stringContaining("bad") });
  expect((await get("frail/good")).equals(good)).toBe(true);
  await put("frail/bad", bad);
  await sql(alter);
  expect((await get("frail/bad")).equals(bad)).toBe(true);
});
