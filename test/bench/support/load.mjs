// Unary load, 32 requests at once on one connection. h2load makes it, since a Node client would need a core of its own.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:http2";
import path from "node:path";
import { promisify } from "node:util";
import { routineMethods } from "../../../dist/wire/routine.js";
import { isInstalled, paced, secondsOf } from "./bench.mjs";
import { PEERS, startServer } from "./servers.mjs";

export const AT_ONCE = 32;
const CHECKED_REQUESTS = 500;
/** A Node server needs about this many before its JIT compiler has done. */
const WARM_UP_REQUESTS = 20_000;
/** In seconds at the cold rate, so that a slow machine is not kept for long. */
const MOST_WARM_UP = 20;

function framed(message) {
  const header = Buffer.alloc(5);
  header.writeUInt32BE(message.length, 1);
  return Buffer.concat([header, message]);
}

export const headersOf = ({ token }) => ({
  "content-type": "application/grpc",
  te: "trailers",
  authorization: `Bearer ${token}`,
});

function exchange(connection, target, body) {
  return new Promise((resolve, reject) => {
    const stream = connection.request({ ":method": "POST", ":path": target.path, ...headersOf(target) });
    const parts = [];
    let trailers;
    stream.on("response", (headers) => (trailers = headers)).on("trailers", (headers) => (trailers = headers));
    stream.on("data", (part) => parts.push(part)).on("error", reject);
    stream.on("close", () => resolve({ trailers, answer: Buffer.concat(parts) }));
    stream.end(body);
  });
}

/** Compares each answer with the expected one, byte for byte. */
async function sendChecked(target, body, expected, count) {
  const connection = connect(`http://${target.address}`);
  await once(connection, "connect");
  let left = count;
  const sender = async () => {
    while (left-- > 0) {
      const { trailers, answer } = await exchange(connection, target, body);
      assert.equal(trailers["grpc-status"], "0", trailers["grpc-message"]);
      assert.deepEqual(answer, expected);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, sender)).finally(() => connection.close());
}

/** A request that fails has no message, so the count of bytes shows that every one was answered. */
async function sendWithH2load(target, bodyFile, expected, count) {
  const headers = Object.entries(headersOf(target)).flatMap(([name, value]) => ["-H", `${name}: ${value}`]);
  const flags = ["-n", count, "-c", 1, "-m", AT_ONCE, "-d", bodyFile].map(String);
  const { stdout } = await promisify(execFile)("h2load", [
    ...flags,
    ...headers,
    `http://${target.address}${target.path}`,
  ]);
  assert.equal(Number(/\((\d+)\) data/.exec(stdout)[1]), count * expected.length, stdout);
  return Number(/([\d.]+) req\/s/.exec(stdout)[1]);
}

/**
 * A contender that sends one request over and over for about `seconds`, and returns requests a second. `target` has
 * the `address`, `token` and `path`, and the `request` and its expected `response` as encoded messages.
 */
export async function unaryLoad(bench, target, seconds, warmUp = WARM_UP_REQUESTS) {
  const [body, expected] = [framed(target.request), framed(target.response)];
  const checkedRate = async (count) => count / (await secondsOf(() => sendChecked(target, body, expected, count)));
  const bodyFile = path.join(bench.scratch(), "request");
  writeFileSync(bodyFile, body);
  const rateOf = isInstalled("h2load") ? (count) => sendWithH2load(target, bodyFile, expected, count) : checkedRate;
  const firstRate = await checkedRate(CHECKED_REQUESTS);
  return paced(seconds, await rateOf(Math.min(warmUp, Math.ceil(firstRate * MOST_WARM_UP))), rateOf);
}

/** The yardstick: a bare grpc-js server that decodes a call's request and sends it back. A target for `unaryLoad`. */
export async function startEcho(bench, token) {
  const { address, pid } = await startServer(bench, process.execPath, [path.join(PEERS, "echo.mjs")]);
  const { call } = routineMethods;
  const request = call.requestSerialize({ routine: "calc_tax", arguments: [{ value: { integer: 100 } }] });
  return { address, pid, token, path: call.path, request, response: request };
}
