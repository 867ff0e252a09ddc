// A library's file changes on disk while agents have it loaded.
import { EventEmitter, once } from "node:events";
import { mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { failureOf, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { compileLibrary } from "../../support/native.js";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder] });
const built = (name) => readFileSync(path.join(folder, `${name}.so`));

beforeAll(async () => {
  const build = (name, ...flags) =>
    compileLibrary("test/languages/c/fixtures/versions.c", path.join(folder, `${name}.so`), ["-pthread", ...flags]);
  for (const version of [100, 200]) {
    await build(version, `-DVERSION=${version}`);
    await build(`libcount${version}`, `-DVERSION=${version}`, "-DDEPENDENCY", "-Wl,-soname,libcount.so");
  }
  await build("depends", "-DDEPENDS", `-L${folder}`, "-lcount100", "-Wl,-rpath,$ORIGIN");
});

function move(file, bytes) {
  writeFileSync(`${file}.new`, bytes);
  renameSync(`${file}.new`, file);
}

function link(file, bytes) {
  const target = `${file}.${Math.random()}`;
  writeFileSync(target, bytes);
  symlinkSync(target, `${file}.new`);
  renameSync(`${file}.new`, file);
}

const REPLACEMENTS = { mv: move, cp: writeFileSync, ln: link };
const CHANGES = { ...REPLACEMENTS, touch: (file) => utimesSync(file, 1, 1), rm: (file) => rmSync(file) };

let libraries = 0;

/** Publishes version 100. `changing` is the file that has the counter, and `next` is its version 200. */
async function publish({ isDependency = false, write = move } = {}) {
  const name = `v${++libraries}`;
  mkdirSync(path.join(folder, name));
  const file = path.join(folder, name, "lib.so");
  const changing = isDependency ? path.join(folder, name, "libcount.so") : file;
  if (isDependency) move(file, built("depends"));
  write(changing, built(isDependency ? "libcount100" : 100));
  const spec = (routine, symbol, heading = "RETURN PLS_INTEGER", library = name) =>
    `CREATE FUNCTION ${name}_${routine} ${heading} AS LANGUAGE C LIBRARY ${library} NAME "${symbol}";`;
  // An agent of its own, since the loader would take another test's libcount.so for this one's.
  const create = (library = name) => `CREATE OR REPLACE LIBRARY ${library} AS '${file}' AGENT '${name}';`;
  await daemon.client.sql(`${create()} ${spec("tick", "go")} ${spec("tock", "go")}`);
  const call = async (caller, routine, ...args) => (await caller.call(`${name}_${routine}`, args)).result;
  return { name, file, changing, next: built(isDependency ? "libcount200" : 200), spec, create, call };
}

const cases = (changes) => Object.keys(changes).flatMap((how) => ["library", "dependency"].map((what) => [how, what]));
const optionsOf = (how, what) => ({ isDependency: what === "dependency", write: how === "ln" ? link : move });

test.each(cases(CHANGES))("after %s of the %s, a session keeps its code until CREATE OR REPLACE", async (how, what) => {
  const { changing, next, spec, create, call } = await publish(optionsOf(how, what));
  const session = await daemon.client.openSession();
  expect(await call(session, "tick")).toBe(101);
  CHANGES[how](changing, next);
  expect([await call(session, "tick"), await call(session, "tock")]).toEqual([102, 103]);
  await daemon.client.sql(spec("tack", "go"));
  expect([await call(session, "tack"), await call(session, "tick")]).toEqual([104, 105]);
  if (!(how in REPLACEMENTS)) move(changing, next);
  await daemon.client.sql(create());
  expect([await call(session, "tick"), await call(session, "tock")]).toEqual([201, 202]);
  await session.close();
});

test.each(cases(REPLACEMENTS))("after %s of the %s, calls with no session move on together", async (how, what) => {
  const { changing, next, call } = await publish(optionsOf(how, what));
  const version = async (routine) => Math.floor((await call(daemon.client, routine)) / 100);
  const versions = () => Promise.all(["tick", "tock", "tick", "tock"].map(version));
  expect(await versions()).toEqual([1, 1, 1, 1]);
  CHANGES[how](changing, next);
  await expect.poll(() => version("tick")).toBe(2);
  expect(await versions()).toEqual([2, 2, 2, 2]);
});

test("two LIBRARY objects on one file share its code, and replacing either loads it again", async () => {
  const { name, file, next, spec, create, call } = await publish();
  const session = await daemon.client.openSession();
  await daemon.client.sql(create(`${name}c`) + spec("third", "go", undefined, `${name}c`));
  expect(await call(session, "tick")).toBe(101);
  await daemon.client.sql(create());
  expect(await call(session, "tick"), "the file is as it was").toBe(102);
  writeFileSync(file, next);
  await daemon.client.sql(create(`${name}b`) + spec("second", "go", undefined, `${name}b`));
  expect([await call(session, "second"), await call(session, "tick")]).toEqual([103, 104]);
  await daemon.client.sql(create(`${name}c`));
  expect([await call(session, "third"), await call(session, "tick")]).toEqual([201, 202]);
  await session.close();
});

test("a library knows its path, and its constructor's thread is undisturbed", async () => {
  const { file, spec, call } = await publish();
  await daemon.client.sql(spec("place", "place", "RETURN VARCHAR2") + spec("walked", "has_walked"));
  expect([await call(daemon.client, "place"), await call(daemon.client, "walked")]).toEqual([file, 1]);
});

test("a file that is half written or gone is refused, until it is whole", async () => {
  const { file, next, call } = await publish();
  const outcome = () => call(daemon.client, "tick").catch((error) => `${error.code} ${error.details} ${error.remedy}`);
  writeFileSync(file, next.subarray(0, 5000));
  expect(await outcome()).toMatch(/^ORA-06520 .* incomplete/);
  writeFileSync(file, next);
  expect(await outcome()).toBe(201);
  rmSync(file);
  await expect.poll(async () => String(await outcome())).toMatch(/^ORA-06520 .* Put the file there/);
});

test("a batch that loses its agent does not go on in another version", async () => {
  const { name, file, next, spec } = await publish();
  await daemon.client.sql(spec("risky", "go_or_crash", "(crash PLS_INTEGER) RETURN PLS_INTEGER"));
  const progress = new EventEmitter();
  const answered = once(progress, "part");
  async function* parts() {
    yield [[0]];
    await answered;
    yield [[1, 0]];
  }
  const results = [];
  const reading = (async () => {
    for await (const part of daemon.client.streamBatch(`${name}_risky`, parts(), { onError: "continue" })) {
      results.push(part);
      move(file, next);
      progress.emit("part");
    }
  })();
  expect(await failureOf(reading)).toMatchObject({
    code: "ORA-06520",
    reason: expect.stringMatching(/changed on disk/),
  });
  expect(results.length).toBeGreaterThan(0);
});
