// Every RPC with its largest legal input, while another user calls. Fails if an RPC has no case, gives another outcome
// than its case says, or passes the caps on time and memory. LARGEST_ONLY=Call,Batch runs some of them.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { Client, credentials, Metadata } from "@grpc/grpc-js";
import { RULES } from "../../../dist/requests/rules.js";
import { SESSION_HEADER } from "../../../dist/wire/session.js";
import { CASES, LOB_BYTES, SCHEMA, TEXT } from "../support/largest-inputs.mjs";
import { PEERS, peakMiB, ROOT, startDaemon } from "../support/servers.mjs";

const TARGET_MS = 250;
const MOST_SECONDS = 300;
const MOST_MIB = 2048;
const QUICK = ["StatLob", "ListLobs"];
const IN_SESSION = /DbmsLob|Savepoint|Rollback|Commit/;

async function methodsByName() {
  const folder = path.join(ROOT, "dist/wire");
  const files = readdirSync(folder).filter((name) => name.endsWith(".js"));
  const modules = await Promise.all(files.map((name) => import(path.join(folder, name))));
  const groups = modules.flatMap(Object.entries).filter(([name]) => name.endsWith("Methods"));
  return new Map(groups.flatMap(([, group]) => Object.values(group)).map((one) => [path.basename(one.path), one]));
}

async function prepare(bench, folder) {
  const turnFile = path.join(folder, "turn");
  const libraries = bench.scratch();
  const nodeFlags = ["--import", `file://${path.join(PEERS, "turn-probe.mjs")}?file=${turnFile}`];
  const daemon = await startDaemon(bench, { libraries, extraFlags: ["--allow-directory", folder], nodeFlags });
  const { client } = daemon;
  const library = path.join(libraries, "same.so");
  execFileSync("cc", ["-shared", "-fPIC", "-xc", "-", "-o", library], { input: "void *same(void *x) { return x; }" });
  await daemon.publish("c.sql");
  await client.sql(`CREATE LIBRARY same_lib AS '${library}'; CREATE DIRECTORY here AS '${folder}';
    CREATE USER other; CREATE USER spare; GRANT EXECUTE ON calc_tax TO other; ${SCHEMA}`);
  const letters = Buffer.alloc(LOB_BYTES, "a");
  writeFileSync(path.join(folder, "big.txt"), letters);
  await client.lobs.put("files/big", letters);
  await client.lobs.put("notes/big", Buffer.from(TEXT.repeat(Math.floor(LOB_BYTES / Buffer.byteLength(TEXT)))));

  const workerData = { address: daemon.address, token: await client.access.createToken("other") };
  const bystander = new Worker(path.join(PEERS, "bystander.mjs"), { workerData });
  bench.defer(() => bystander.terminate());
  /** The worst figures since the last time. */
  async function takeFigures() {
    bystander.postMessage("");
    const [waitMs] = await once(bystander, "message");
    process.kill(daemon.pid, "SIGUSR2");
    while (!existsSync(turnFile)) await delay(5);
    const figures = { waitMs, turnMs: Number(readFileSync(turnFile, "utf8")), mebibytes: peakMiB(daemon.pid) };
    rmSync(turnFile);
    writeFileSync(`/proc/${daemon.pid}/clear_refs`, "5");
    return figures;
  }
  return { daemon, takeFigures, session: await client.openSession() };
}

/** Resolves with the error's code, or "", and with the first response, if it is small. */
function send(stub, method, headers, messages) {
  const same = (bytes) => bytes;
  const call = stub.makeBidiStreamRequest(method.path, same, same, headers, {
    deadline: Date.now() + MOST_SECONDS * 1000,
  });
  let first;
  call
    .on("error", () => {})
    .on("data", (bytes) => (first ??= bytes.length < 4096 && method.responseDeserialize(bytes)));
  for (const message of messages) call.write(message);
  call.end();
  return new Promise((resolve) =>
    call.on("status", ({ code, metadata, details }) =>
      setImmediate(() =>
        resolve({ code: code === 0 ? "" : (metadata.get("extgate-code")[0] ?? details), details, first }),
      ),
    ),
  );
}

export async function run(bench) {
  const names = [...RULES.keys()].map((rpc) => path.basename(rpc));
  assert.deepEqual(Object.keys(CASES).sort(), names.sort(), "every RPC needs a case in largest-inputs.mjs");
  const methods = await methodsByName();
  const { daemon, takeFigures, session } = await prepare(bench, bench.scratch());
  const stub = new Client(daemon.address, credentials.createInsecure(), { "grpc.max_receive_message_length": -1 });
  bench.defer(() => stub.close());

  const [fixture, faults, worst] = [{ last: {} }, [], { waitMs: 0, turnMs: 0 }];
  const row = (title, ...cells) =>
    bench.print(title.padEnd(66) + cells.map((cell) => String(cell).padStart(10)).join(""));
  row("", "seconds", "peak MiB", "turn ms", "wait ms");
  for (const name of process.env.LARGEST_ONLY?.split(",") ?? (bench.quick ? QUICK : Object.keys(CASES))) {
    const method = methods.get(name);
    const headers = new Metadata();
    headers.set("authorization", `Bearer ${daemon.token}`);
    if (IN_SESSION.test(method.path)) headers.set(SESSION_HEADER, session.id);
    for (const [title, requestsOf] of Object.entries(CASES[name])) {
      const messages = requestsOf(fixture, method).map((one) =>
        Buffer.isBuffer(one) ? one : method.requestSerialize(one),
      );
      await takeFigures();
      const start = performance.now();
      const { code, details, first } = await send(stub, method, headers, messages);
      const seconds = (performance.now() - start) / 1000;
      const { waitMs, turnMs, mebibytes } = await takeFigures();
      fixture.last[name] = first;
      row(`${name}: ${title}`, seconds.toFixed(1), ...[mebibytes, turnMs, waitMs].map(Math.round));
      if (code !== (/[A-Z]{3}-\d{5}$/.exec(title)?.[0] ?? "")) faults.push(`${name}: ${title} gave ${details}`);
      if (mebibytes > MOST_MIB) faults.push(`${name}: ${title} took over ${MOST_MIB} MiB`);
      Object.assign(worst, { waitMs: Math.max(worst.waitMs, waitMs), turnMs: Math.max(worst.turnMs, turnMs) });
    }
  }
  bench.ratio(`The longest turn of the event loop, in CPU time, to ${TARGET_MS} ms`, worst.turnMs / TARGET_MS, {
    atMost: 1,
  });
  bench.ratio(`The other user's longest wait to ${TARGET_MS} ms`, worst.waitMs / TARGET_MS, { atMost: 1 });
  assert.deepEqual(faults, []);
}
