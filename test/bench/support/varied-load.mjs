// Unary load in which each request differs and each answer is checked, 32 at once on one connection.
// A kind of work has the `method`, `next()`, which gives a request, and `check(request, response)`, which throws.
import assert from "node:assert/strict";
import { dbmsLobMethods } from "../../../dist/wire/dbms-lob.js";
import { decodeLobNumber, encodeLobNumber } from "../../../dist/wire/dbms-lob-codec.js";
import { lobMethods } from "../../../dist/wire/lob.js";
import { routineMethods } from "../../../dist/wire/routine.js";
import { Http2Link } from "./http2-link.mjs";
import { AT_ONCE, headersOf } from "./load.mjs";

export const randomBelow = (limit) => Math.floor(Math.random() * limit);

/** Requests a second, over `count` of them or over `seconds`. A request that fails has no message, and fails the run. */
export async function variedRate(server, { method, next, check }, { count = Infinity, seconds = Infinity }) {
  const pseudoHeaders = { ":method": "POST", ":scheme": "http", ":authority": server.address, ":path": method.path };
  let [sent, answered, end, settle] = [0, 0];
  const ended = new Promise((resolve, reject) => (settle = { resolve, reject }));
  const send = () => {
    const request = next();
    link.request(request, method.requestSerialize(request));
    sent++;
  };
  const onAnswer = (request, message) => {
    if (message === undefined) assert.fail(`${method.path} failed for ${JSON.stringify(request).slice(0, 200)}`);
    check(request, method.responseDeserialize(message));
    answered++;
    if (sent < count && performance.now() < end) send();
    else if (answered === sent) settle.resolve();
  };
  const link = await Http2Link.open(
    server.address,
    { ...pseudoHeaders, ...headersOf(server) },
    onAnswer,
    settle.reject,
  );
  const start = performance.now();
  end = start + seconds * 1000;
  while (sent < Math.min(count, AT_ONCE)) send();
  link.flush();
  await ended.finally(() => link.close());
  return (answered * 1000) / (performance.now() - start);
}

/** Calls of the routines that `nextName` names, which must be calc_tax under other names. */
export function taxCalls(nextName) {
  return {
    method: routineMethods.call,
    next: () => ({ routine: nextName(), arguments: [{ value: { integer: randomBelow(1_000_000) } }] }),
    check: ({ arguments: [{ value }] }, { result }) =>
      assert.equal(Number(result.integer), Math.trunc((value.integer * 8) / 100)),
  };
}

/** For the server of `startEcho`. */
export function echoes() {
  const { method, next } = taxCalls(() => "calc_tax");
  const integerOf = ({ arguments: [{ value }] }) => Number(value.integer);
  return {
    method: { ...method, responseDeserialize: method.requestDeserialize },
    next,
    check: (request, echoed) => assert.equal(integerOf(echoed), integerOf(request)),
  };
}

/** DBMS_LOB.READ of `bytes` at the `key` and `start` that `nextPlace` gives. `expected` takes those two. */
export function reads(bytes, nextPlace, expected) {
  const amount = encodeLobNumber(bytes);
  return {
    method: dbmsLobMethods.read,
    next() {
      const { key, start } = nextPlace();
      return { lobLoc: { stored: { store: "files", key } }, amount, offset: encodeLobNumber(start + 1) };
    },
    check({ lobLoc: { stored }, offset }, { buffer }) {
      const start = Number(decodeLobNumber(offset)) - 1;
      if (!expected(stored.key, start).equals(buffer.raw)) assert.fail(`${stored.key} differs after byte ${start}`);
    },
  };
}

/**
 * LOBs of `bytes` each, cut from `source`. Their keys are distinct and in no order, which is the hard case for an index.
 * `count` is how many `puts` has made, and `reads` fetches any of those whole.
 */
export function smallLobs(source, bytes) {
  const keyOf = (serial) => (Math.imul(serial, 0x9e3779b1) >>> 0).toString(16).padStart(8, "0");
  const dataOf = (key) => source.subarray(Number.parseInt(key, 16) % (source.length - bytes)).subarray(0, bytes);
  const lobs = {
    count: 0,
    puts: {
      method: lobMethods.putWholeLob,
      next() {
        const key = keyOf(lobs.count++);
        return { header: { lob: { stored: { store: "files", key } } }, data: dataOf(key) };
      },
      check: ({ header }, { info }) => assert.ok(info.key === header.lob.stored.key && Number(info.length) === bytes),
    },
    reads: reads(bytes, () => ({ key: keyOf(randomBelow(lobs.count)), start: 0 }), dataOf),
  };
  return lobs;
}
