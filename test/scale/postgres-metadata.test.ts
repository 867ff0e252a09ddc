import { randomBytes } from "node:crypto";
import { describe, expect, onTestFinished, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { counterValue } from "../../src/storage/metadata/port.js";
import { openPostgresMetadata } from "../../src/storage/metadata/postgres.js";
import { fails, noise } from "../storage/fixture.js";
import { metadataContract } from "../storage/metadata/contract.js";
import { failureOf } from "../support/daemon.js";
import { relayTo } from "./postgres-relay.js";
import { freshDatabase, freshName, postgresServer, sql } from "./support.js";

const place = (key, space = "things") => ({ space, key: Buffer.from(key) });
const cell = (key, value?, space?) => ({ ...place(key, space), value: value && Buffer.from(value) });
const put = (metadata, ...writes) => metadata.commit({ conditions: [], writes });
const adding = (key, amount = 1) => ({ conditions: [], writes: [], increments: [{ ...place(key), amount }] });
const read = async (metadata, key) => (await metadata.get("things", [Buffer.from(key)]))[0];
const count = async (metadata, key) => counterValue(await read(metadata, key));
const times = (length, make) => Promise.all(Array.from({ length }, (_, index) => make(index)));
const nameOf = (url) => new URL(url).pathname.slice(1);
const changed = (url, parts) => Object.assign(new URL(url), parts).href;

async function open(url, options = {}) {
  const metadata = await openPostgresMetadata(url, options);
  onTestFinished(() => metadata.close());
  return metadata;
}

describe("the contract", () => {
  metadataContract(() => {
    const database = freshDatabase();
    return async () => openPostgresMetadata(await database);
  });
});

describe("several writers", () => {
  test("start at once on an empty database, and of two commits that each need the other's key absent, one wins", async () => {
    const url = await freshDatabase();
    await sql(url, `ALTER DATABASE ${nameOf(url)} SET default_transaction_isolation = 'repeatable read'`);
    const pair = await times(2, () => open(url));
    for (let round = 0; round < 150; round++) {
      // By turns under locks on keys, in the bulk space, and under a lock on the whole space.
      const space = round % 3 === 1 ? "lob_blocks" : "things";
      const padding = Array.from({ length: round % 3 === 2 ? 60 : 0 }, (_, index) => cell(`pad ${index}`, "x"));
      const outcomes = await times(2, (side) =>
        pair[side].commit({
          conditions: [cell(`${round}/${1 - side}`, undefined, space)],
          writes: [cell(`${round}/${side}`, "x", space), ...(side === 0 ? padding : [])],
        }),
      );
      expect(outcomes.filter(Boolean)).toHaveLength(1);
    }
  });

  test("never deadlock on keys that they write in opposite orders, and lose no increment", async () => {
    const url = await freshDatabase();
    const all = await times(4, () => open(url));
    const cells = (length, space) => Array.from({ length }, (_, index) => cell(`${index}`, "x", space));
    await times(8, async (worker) => {
      for (let round = 0; round < 20; round++) {
        const writes = round % 2 ? cells(300, "lob_blocks") : cells(5, "things");
        if (round % 7 === 3) writes[2].value = undefined;
        const increments = ["a", "b", `new ${round}`].map((key) => ({ ...place(key), amount: 1 }));
        if (worker % 2) for (const list of [writes, increments]) list.reverse();
        expect(await all[worker % 4].commit({ conditions: [], writes, increments })).toBe(true);
      }
    });
    expect(await Promise.all(["a", "b", "new 7"].map((key) => count(all[0], key)))).toEqual([160, 160, 8]);
  });

  test("keep a limit that is a condition on a counter", async () => {
    const url = await freshDatabase();
    const all = await times(4, () => open(url));
    await times(8, async (worker) => {
      for (const metadata = all[worker % 4]; ; ) {
        const value = await read(metadata, "n");
        if (counterValue(value) >= 40) return;
        await metadata.commit({ ...adding("n"), conditions: [{ ...place("n"), value }] });
      }
    });
    expect(await count(all[0], "n")).toBe(40);
  });

  test("do not wait for each other over a counter, a shared condition or the bulk space", async () => {
    const url = await freshDatabase();
    const [slow, quick] = await times(2, () => open(url));
    const commit = (name) => ({
      conditions: [cell("turn", undefined)],
      writes: [cell(name, "x"), cell(name, "x", "lob_blocks")],
      increments: adding("n").increments,
    });
    await quick.commit(commit("first"));
    // Holds the slow commit at its very end, with all its locks, until the quick one is there.
    await sql(
      url,
      `CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
         WHILE NOT EXISTS (SELECT FROM extgate.cells WHERE key = 'quick') LOOP PERFORM pg_sleep(0.01); END LOOP;
         RETURN NULL;
       END $$;
       CREATE CONSTRAINT TRIGGER linger AFTER INSERT ON extgate.cells INITIALLY DEFERRED
         FOR EACH ROW WHEN (new.key = 'slow') EXECUTE FUNCTION linger()`,
    );
    const lingering = slow.commit(commit("slow"));
    const sleepers = () => sql(url, "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
    await expect.poll(sleepers, { timeout: 60_000 }).toHaveLength(1);
    expect([await quick.commit(commit("quick")), await lingering, await count(quick, "n")]).toEqual([true, true, 3]);
  });

  test("do not wait for one that is paused in a commit or a snapshot", async () => {
    const url = await freshDatabase();
    const relay = await relayTo(url);
    const [paused, other] = [await open(relay.url), await open(url)];
    await put(paused, cell("a", "0"));
    const held = relay.plan("paused", "hold its end");
    const commit = put(paused, cell("a", "paused"));
    const resume = await held;
    let pages = 0;
    for await (const _ of paused.snapshot()) {
      pages++;
      await expect.poll(async () => `${await read(other, "a")}`, { timeout: 60_000 }).toBe("paused");
      expect(await put(other, cell("a", "other"))).toBe(true);
      await other.compact("erase");
    }
    expect(pages).toBe(1);
    await resume();
    expect([await commit, `${await read(other, "a")}`]).toEqual([true, "other"]);
  });
});

test("commits that wait share a transaction", async () => {
  const url = await freshDatabase();
  const metadata = await open(url);
  await times(100, (index) => metadata.commit({ ...adding("n"), writes: [cell(`${index}`, "x")] }));
  expect(await sql(url, "SELECT DISTINCT xmin::text FROM extgate.cells")).toHaveLength(2);
});

test("the longest key and a large value are kept, and a longer key fails alone", async () => {
  const metadata = await open(await freshDatabase());
  const [key, value] = [randomBytes(2600), noise(20 << 20)];
  const commits = [put(metadata, cell("a", "1")), put(metadata, cell(key, value, "a_space_with_a_long_name"))];
  await fails(put(metadata, cell(randomBytes(2601), "x")), Errors.badRequest, "2601 bytes");
  expect(await Promise.all(commits)).toEqual([true, true]);
  expect(value.equals((await metadata.get("a_space_with_a_long_name", [key]))[0])).toBe(true);
});

test("a copy of the database has another fingerprint", async () => {
  const [url, name] = [await freshDatabase(), freshName()];
  const first = await open(url);
  const fingerprint = await first.fingerprint();
  await first.close();
  await sql(changed(url, { pathname: "postgres" }), `CREATE DATABASE ${name} TEMPLATE ${nameOf(url)}`);
  expect(await (await open(changed(url, { pathname: name }))).fingerprint()).not.toBe(fingerprint);
  expect(await (await open(url)).fingerprint()).toBe(fingerprint);
});

test("commits are synchronous whatever the database says, and remote_apply stays", async () => {
  const url = await freshDatabase();
  for (const [given, used] of Object.entries({ off: "on", local: "on", remote_apply: "remote_apply" })) {
    await sql(url, `ALTER DATABASE ${nameOf(url)} SET synchronous_commit = ${given}`);
    expect(await (await open(url)).serverSettings(["synchronous_commit"])).toEqual([used]);
  }
});

describe("a commit whose connection breaks", () => {
  async function behindRelay(answerMs?: number) {
    const url = await freshDatabase();
    const relay = await relayTo(url);
    const metadata = await open(relay.url, { answerMs });
    await metadata.commit(adding("counter"));
    return { relay, metadata };
  }

  test.for(["lose the request", "lose the answer"] as const)(
    "is applied once, and truly answered: %s",
    async (mishap) => {
      const { relay, metadata } = await behindRelay();
      const once = { ...adding("counter"), conditions: [cell("a", undefined)], writes: [cell("a", "1")] };
      for (const outcome of [true, false]) {
        const happened = relay.plan("counter", mishap);
        expect(await metadata.commit(once)).toBe(outcome);
        await happened;
      }
      expect(await count(metadata, "counter")).toBe(2);
    },
  );

  test("is said to be in doubt if the server stays away, and is not applied after a later one", async () => {
    const { relay, metadata } = await behindRelay(2000);
    const held = relay.plan("counter", "hold the request", { thenRefuse: true });
    await fails(metadata.commit(adding("counter", 100)), Errors.commitUnknown);
    await fails(metadata.commit(adding("counter", 1000)), Errors.metadataUnavailable);
    relay.state.isRefusing = false;
    await metadata.commit(adding("counter"));
    await (await held)();
    expect(await count(metadata, "counter")).toBe(2);
  });

  test("and a read, under a server that has gone silent, do not hang", async () => {
    const { relay, metadata } = await behindRelay(2000);
    await count(metadata, "counter");
    relay.state.isSilent = true;
    await Promise.all([
      fails(metadata.commit(adding("counter")), Errors.commitUnknown),
      times(50, () => fails(metadata.scan("things", {}, 1), Errors.metadataUnavailable)),
    ]);
    relay.state.isSilent = false;
    expect(await count(metadata, "counter")).toBe(2);
  });

  test("in a crash of the server counts once or fails, and service resumes", async () => {
    const url = await freshDatabase();
    const all = await times(3, () => open(url, { answerMs: 60_000 }));
    let [acknowledged, isBack] = [0, false];
    const work = times(9, async (worker) => {
      while (!isBack) {
        await all[worker % 3].commit(adding("n")).then(
          () => acknowledged++,
          (error) => expect(error.code).toBe(Errors.metadataUnavailable.code),
        );
      }
    });
    await expect.poll(() => acknowledged, { timeout: 60_000 }).toBeGreaterThan(50);
    await postgresServer("stop");
    const error = await failureOf(read(all[0], "n")).finally(() => postgresServer("start"));
    isBack = true;
    await work;
    expect(error).toMatchObject({ status: "UNAVAILABLE", remedy: expect.stringContaining("reconnects by itself") });
    await all[0].commit(adding("n"));
    expect(await count(all[0], "n")).toBe(acknowledged + 1);
  });
});

describe("what is refused", () => {
  test("each mistake in setting up has its own remedy, and shows no password", async () => {
    const url = await freshDatabase();
    const role = freshName();
    await sql(url, `CREATE ROLE ${role} LOGIN PASSWORD 'secret-of-role'`);
    const asRole = changed(url, { username: role, password: "secret-of-role" });
    const refused = async (given, remedy) => {
      const error = await failureOf(openPostgresMetadata(given));
      expect(error.remedy).toContain(remedy);
      expect(JSON.stringify(error)).not.toContain("secret-of");
    };
    await refused(changed(url, { password: "secret-of-nobody" }), "Correct the user and password");
    await refused(changed(url, { password: "" }), "PGPASSWORD");
    await refused(changed(url, { pathname: "absent", search: "sslpassword=secret-of-key" }), "CREATE DATABASE");
    await refused(changed(url, { search: "sslmode=verify-full" }), "ssl = on");
    await refused(changed(url, { search: "sslmode=verify-full&sslrootcert=/absent.pem" }), "sslrootcert");
    await refused(changed(url, { search: "options=-c default_transaction_read_only=on" }), "the primary");
    await refused(asRole, "CREATE SCHEMA extgate AUTHORIZATION");
    await sql(url, `CREATE SCHEMA extgate AUTHORIZATION ${role}`);
    expect(await (await open(asRole)).commit(adding("n"))).toBe(true);
    await sql(url, `REVOKE CONNECT ON DATABASE ${nameOf(url)} FROM PUBLIC`);
    await refused(asRole, "GRANT CONNECT");
  });

  test("a newer format, and another program's schema", async () => {
    const url = await freshDatabase();
    await (await open(url)).close();
    await sql(url, "UPDATE extgate.format SET version = 2");
    await fails(openPostgresMetadata(url), Errors.newerFormat);
    await sql(url, "DROP SCHEMA extgate CASCADE; CREATE SCHEMA extgate; CREATE TABLE extgate.theirs ()");
    await fails(openPostgresMetadata(url), Errors.badSetting, "some other program");
    expect(await sql(url, "SELECT FROM pg_tables WHERE schemaname = 'extgate'")).toHaveLength(1);
  });

  test("another database that takes the name while a daemon runs", async () => {
    const url = await freshDatabase();
    const metadata = await open(url);
    await put(metadata, cell("a", "1"));
    const server = changed(url, { pathname: "postgres" });
    await sql(server, `DROP DATABASE ${nameOf(url)} WITH (FORCE)`);
    await sql(server, `CREATE DATABASE ${nameOf(url)}`);
    await open(url);
    await fails(read(metadata, "a"), Errors.wrongDataSet);
    await fails(put(metadata, cell("a", "2")), Errors.wrongDataSet);
  });
});
