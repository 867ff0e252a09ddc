import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { Client, credentials, Metadata, status } from "@grpc/grpc-js";
import descriptor from "protobufjs/ext/descriptor.js";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/client/index.js";
import { enforceRule, RULES } from "../../src/requests/rules.js";
import { fileDescriptors } from "../../src/rpc/messages/shapes.js";
import { pb } from "../../src/wire/pb.js";
import { SESSION_HEADER } from "../../src/wire/session.js";
import { failureOf, ROOT, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { compileLibrary } from "../support/native.js";

const folder = scratchFolder();
const [files, libraries] = ["files", "libraries"].map((name) => path.join(folder, name));
for (const each of [files, libraries]) mkdirSync(each);
const daemon = sharedDaemon({ args: ["--allow-library", libraries, "--allow-directory", files] });
const sql = (text) => daemon.client.sql(text);
const clients = [];
afterAll(() => clients.map((client) => client.close()));

async function signIn(name) {
  const token = await daemon.client.access.createToken(name);
  clients.push(await connect({ address: daemon.address, token }));
  return Object.assign(clients.at(-1), { token });
}

async function newUser(name, ...grants) {
  await sql(`CREATE USER ${name};\n${grants.map((grant) => `GRANT ${grant} TO ${name};`).join("\n")}`);
  return signIn(name);
}

/** The GRANT that the refusal of `work` asks for. */
async function missing(work) {
  const error = await failureOf(work);
  expect(error).toMatchObject({ code: "ORA-01031", status: "PERMISSION_DENIED" });
  return /GRANT (.*);/.exec(error.remedy)[1];
}

const NEXT = 'RETURN PLS_INTEGER AS LANGUAGE C LIBRARY admin.counter NAME "next"';
const LOAD = 'AS LANGUAGE C LIBRARY lobs NAME "load" WITH CONTEXT';
const BFILE = { directory: "HERE", filename: "a.txt" };

beforeAll(async () => {
  writeFileSync(path.join(files, "a.txt"), "from a file");
  writeFileSync(path.join(folder, "counter.c"), "int next(void) { static int count; return ++count; }\n");
  await compileLibrary(path.join(folder, "counter.c"), `${libraries}/counter.so`);
  await compileLibrary("test/routines/fixtures/lobs.c", `${libraries}/lobs.so`, [`-I${ROOT}/native/oci/include`]);
  await sql(`CREATE LIBRARY counter AS '${libraries}/counter.so';
    CREATE LIBRARY lobs AS '${libraries}/lobs.so';
    CREATE DIRECTORY here AS '${files}';
    CREATE FUNCTION nxt ${NEXT};
    CREATE PROCEDURE as_definer(f BFILE, opens BOOLEAN, b OUT BLOB) ${LOAD};
    CREATE PACKAGE pkg AUTHID CURRENT_USER AS PROCEDURE as_caller(f BFILE, opens BOOLEAN, b OUT BLOB); END;
/
    CREATE PACKAGE BODY pkg AS
      PROCEDURE as_caller(f BFILE, opens BOOLEAN, b OUT BLOB) ${LOAD};
      FUNCTION hidden ${NEXT};
    END;
/
    CREATE LOB STORE notes OF CLOB;`);
  await daemon.client.lobs.put("files/a", Buffer.from("secret"));
});

const declared = fileDescriptors()
  .flatMap((bytes) => descriptor.FileDescriptorProto.decode(bytes).service)
  .flatMap((service) =>
    service.method.map(({ name, inputType }) => ({
      rpc: `/extgate.v1.${service.name}/${name}`,
      Request: pb[inputType.split(".").at(-1)],
    })),
  );

/** One bag of fields that names the admin's objects. Each request takes the fields that it has. */
function requestFor(rpc, locator) {
  const name = { store: "files", key: "walked" };
  const lob = { ...name, stored: name };
  const clob = { stored: { store: "notes", key: "walked" } };
  const one = { integer: 1 };
  const buffer = { raw: Buffer.of(1), data: Buffer.of(1) };
  const numbers =
    "amount destOffset srcOffset offset offset1 offset2 nth newlen oldAmount newAmount optionTypes options";
  const bag = {
    ...Object.fromEntries(numbers.split(" ").map((field) => [field, one])),
    ...Object.fromEntries("lob lobLoc lob1 lob2 destLob srcLob srcBlob".split(" ").map((field) => [field, lob])),
    ...{ srcCl: clob, srcClob: clob, srcBfile: { bfile: BFILE }, fileLoc: { bfile: BFILE }, buffer, pattern: buffer },
    ...{ store: "files", routine: "nxt", call: { routine: "nxt" }, header: { lob }, finish: true, user: "spare" },
    ...{ text: "CREATE OR REPLACE SYNONYM walked FOR nxt;", langContext: { integer: 0 }, openMode: { integer: 0 } },
  };
  const special = {
    FileOpen: { fileLoc: { locator } },
    Clob2File: { fileLoc: "HERE", fileName: "out.txt", openMode: "w" },
    GetLob: { offset: undefined, amount: undefined },
    LoadJava: { commit: { schema: "ADMIN" } },
    DropJava: { commit: { schema: "ADMIN" } },
    Batch: { rowCount: 1 },
    Pipeline: { calls: [{ routine: "nxt" }] },
  };
  return { ...bag, ...special[rpc.split("/").at(-1)] };
}

/** Sends one message. A refusal of one call or statement inside the stream counts as a refusal. */
async function verdictOf(channel, rpc, message, headers) {
  const same = (bytes) => bytes;
  const metadata = Metadata.fromHttp2Headers(headers);
  const call = channel.makeBidiStreamRequest(rpc, same, same, metadata);
  const answers = [];
  call.on("error", () => undefined).on("data", (bytes) => answers.push(bytes));
  call.end(Buffer.from(message));
  const { code, details } = await new Promise((resolve) => call.on("status", resolve));
  if (code === status.UNAUTHENTICATED) return "unknown";
  const hasRefusal = RULES.get(rpc) === "objects" && Buffer.concat(answers).includes("insufficient privileges");
  if (code === status.PERMISSION_DENIED || hasRefusal) return "refused";
  return code === status.INTERNAL ? details : "admitted";
}

test("every RPC has a rule, which holds for an anonymous caller, a user without grants and one with them", async () => {
  expect([...RULES.keys()].sort()).toEqual(declared.map(({ rpc }) => rpc).sort());
  expect((await failureOf(enforceRule("/extgate.v1.New/Rpc", undefined))).reason).toContain("no access rule");
  await sql("CREATE USER spare;");
  const bare = await newUser("bare");
  const granted = await newUser(
    "granted",
    ...["EXECUTE ON nxt", "ALL ON files", "ALL ON notes", "READ, WRITE ON DIRECTORY here", "CREATE SYNONYM"],
    "CREATE ANY PROCEDURE, DROP ANY PROCEDURE, ALTER ANY TABLE, ADMINISTER KEY MANAGEMENT",
  );
  const dba = await newUser("boss", "DBA");
  const channel = new Client(daemon.address, credentials.createInsecure());
  onTestFinished(() => channel.close());

  async function walk(client, { rpc, Request }) {
    const headers = client ? { authorization: `Bearer ${client.token}` } : {};
    let locator;
    if (client && /\/(FileOpen|LocateLob|Open)$/.test(rpc)) {
      const session = await client.startSession();
      headers[SESSION_HEADER] = session;
      clients.push(await connect({ address: daemon.address, token: client.token, session }));
      ({ locator } = await clients.at(-1).dbmsLob.bfileName("HERE", "a.txt"));
    }
    const fields = RULES.get(rpc) === "objects" ? requestFor(rpc, locator) : {};
    return verdictOf(channel, rpc, Request.encode(fields).finish(), headers);
  }
  const wrong = [];
  for (const method of declared) {
    const rule = RULES.get(method.rpc);
    const entitled = rule === "DBA" || method.rpc.endsWith("/RevokeTokens") ? dba : granted;
    const seen = [await walk(undefined, method), await walk(bare, method), await walk(entitled, method)].join();
    if (seen !== `unknown,${rule === "user" ? "admitted" : "refused"},admitted`) wrong.push(`${method.rpc} ${seen}`);
  }
  expect(wrong).toEqual([]);
});

test("EXECUTE comes through roles, outlives OR REPLACE but not DROP, and is checked on a warm plan", async () => {
  const ann = await newUser("ann");
  await sql(`CREATE FUNCTION f ${NEXT};`);
  expect(await missing(ann.call("f"))).toBe("EXECUTE ON ADMIN.F TO ANN");
  expect(await missing(ann.sql("VAR n NUMBER\nBEGIN :n := f; END;\n/"))).toBe("EXECUTE ON ADMIN.F TO ANN");
  await sql("CREATE ROLE r1; CREATE ROLE r2; GRANT EXECUTE ON f TO r1; GRANT r1 TO r2; GRANT r2 TO ann;");
  expect((await failureOf(sql("GRANT r2 TO r1;"))).code).toBe("ORA-01934");
  await sql(`CREATE OR REPLACE FUNCTION f ${NEXT};`);
  expect([(await ann.call("f")).result, (await ann.call("admin.f")).result]).toEqual([1, 2]);
  await sql("REVOKE r1 FROM r2;");
  await missing(ann.call("f"));
  await sql("GRANT EXECUTE ON f TO PUBLIC;");
  expect((await ann.call("f")).result).toBe(3);
  await sql(`DROP FUNCTION f; CREATE FUNCTION f ${NEXT};`);
  await missing(ann.call("f"));
});

test("publishing needs its privilege and the library, and the current schema gives no rights", async () => {
  const bob = await newUser("bob", "EXECUTE ON pkg");
  const publish = () => bob.sql(`CREATE FUNCTION mine ${NEXT};`);
  expect(await missing(publish())).toBe("CREATE PROCEDURE TO BOB");
  await sql("GRANT CONNECT, RESOURCE TO bob;");
  expect(await missing(publish())).toBe("EXECUTE ON ADMIN.COUNTER TO BOB");
  await sql("GRANT EXECUTE ON counter TO bob;");
  await publish();
  await sql("REVOKE EXECUTE ON counter FROM bob;");
  expect(await missing(bob.call("mine"))).toBe("EXECUTE ON ADMIN.COUNTER TO BOB");
  const asAdmin = (text) => bob.sql(`ALTER SESSION SET CURRENT_SCHEMA = admin;\n${text}`);
  expect(await missing(asAdmin("DROP FUNCTION nxt;"))).toBe("DROP ANY PROCEDURE TO BOB");
  expect(await missing(asAdmin("DROP LOB STORE files;"))).toBe("DROP ANY TABLE TO BOB");
  expect(await missing(asAdmin("GRANT EXECUTE ON pkg TO PUBLIC;"))).toContain("WITH GRANT OPTION");
  expect((await failureOf(asAdmin("SELECT pkg.hidden FROM dual;"))).code).toBe("ORA-04043");
  expect((await asAdmin("DESC pkg")).at(-1).output).not.toContain("HIDDEN");
});

test("AUTHID decides whose rights a callback has", async () => {
  const cat = await newUser("cat", "EXECUTE ON as_definer", "EXECUTE ON pkg");
  expect(String((await cat.call("as_definer", [BFILE, true])).out.B)).toBe("from a file");
  expect((await failureOf(cat.call("pkg.as_caller", [BFILE, true]))).code).toBe("ORA-01031");
  await sql("GRANT READ ON DIRECTORY here TO cat;");
  expect(String((await cat.call("pkg.as_caller", [BFILE, true])).out.B)).toBe("from a file");
});

test("a locator outlives no grant, and what was passed on goes with the grant option", async () => {
  const [dan, eve] = [await newUser("dan"), await newUser("eve")];
  await sql("CREATE TABLE people (cv CLOB, photo BLOB); GRANT SELECT, UPDATE (cv) ON people TO dan WITH GRANT OPTION;");
  await dan.lobs.put("people.cv/1", Buffer.from("mine"));
  expect(await missing(dan.lobs.put("people.photo/1", Buffer.of(1)))).toBe("WRITE ON LOB STORE PEOPLE.PHOTO TO DAN");
  await dan.sql("GRANT READ ON LOB STORE people.cv TO eve;");
  expect((await eve.lobs.stores()).map(({ name }) => name)).toEqual(["PEOPLE.CV"]);
  const session = await eve.openSession();
  const locator = await session.locators.locate("people.cv/1");
  expect(String(await session.lobs.get(locator))).toBe("mine");
  await sql("REVOKE SELECT ON people FROM dan;");
  expect(await missing(session.lobs.get(locator))).toBe("READ ON LOB STORE PEOPLE.CV TO EVE");
});

test("revoking ends a user's work at once, and a namesake inherits nothing", async () => {
  const fay = await newUser("fay", "EXECUTE ON nxt", "RESOURCE");
  await fay.sql("CREATE LOB STORE hers OF BLOB;");
  await fay.call("nxt");
  const session = await fay.startSession();
  const inSession = async (token) => {
    clients.push(await connect({ address: daemon.address, token, session }));
    return clients.at(-1);
  };
  await (await inSession(fay.token)).locators.locate("hers/k", { create: true });
  expect((await failureOf((await inSession((await newUser("gus")).token)).commit())).code).toBe("ORA-01012");
  const script = fay.openScript();
  await script.run("PROMPT hello");
  expect(await daemon.client.access.revokeTokens("fay")).toBe(1);
  expect((await failureOf(fay.call("nxt"))).code).toBe("ORA-01017");
  expect((await failureOf(script.run("PROMPT again"))).code).toBe("ORA-01017");
  expect((await failureOf((await inSession((await signIn("fay")).token)).commit())).code).toBe("ORA-01012");
  expect((await failureOf(sql("DROP USER fay;"))).code).toBe("ORA-01922");
  await sql("DROP USER fay CASCADE;");
  const namesake = await newUser("fay");
  await missing(namesake.call("nxt"));
  expect(await namesake.lobs.stores()).toEqual([]);
  await sql("GRANT EXECUTE ON nxt TO fay;");
  expect((await namesake.call("nxt")).result).toBe(1);
});

test("an install script's users and grants run, and no secret is kept", async () => {
  const results = await sql(`DROP USER app CASCADE;
    CREATE USER app IDENTIFIED BY tiger99 DEFAULT TABLESPACE users QUOTA UNLIMITED ON users;
    GRANT CREATE SESSION, UNLIMITED TABLESPACE, CREATE LIBRARY TO app;
    GRANT EXECUTE ON nxt TO nobody;
    GRANT SELECT ON orders TO app;`);
  const outcomes = results.map(({ outcome, notices }) => `${outcome} ${notices.length}`);
  expect(outcomes).toEqual(["skipped 1", "done 1", "done 2", "skipped 1", "skipped 1"]);
  const { stdout } = await daemon.cli(["token", "create", "app"]);
  expect(stdout).toMatch(/^extgate_[\w-]{43}\n$/);
  const app = await signIn("app");
  await Promise.all(
    Array.from({ length: 6 }, async () => {
      for (let count = 0; count < 20; count++) await missing(app.lobs.stat("files/a"));
    }),
  );
  const entries = [];
  for await (const { user, action, detail } of daemon.client.access.audit())
    entries.push(`${user} ${action}: ${detail}`);
  expect(entries).toEqual(
    expect.arrayContaining([
      "ADMIN CREATE FUNCTION: ADMIN.NXT created",
      "ADMIN GRANT: CREATE LIBRARY granted to APP",
      "ADMIN TOKEN CREATE: APP",
      "APP REFUSED: 20 more, not recorded singly",
    ]),
  );
  const stored = readdirSync(daemon.data).filter((name) => name.startsWith("metadata.db"));
  const everything =
    JSON.stringify([results, entries, daemon.log]) +
    stored.map((name) => readFileSync(path.join(daemon.data, name), "latin1"));
  for (const secret of ["tiger99", stdout.trim()]) expect(everything.includes(secret)).toBe(false);
});
