import { Duplex } from "node:stream";
import { expect, test } from "vitest";
import { shortenQueues } from "../../src/wire/streams.js";

test("a shortened stream pushes back at its third message, both ways", () => {
  const stream = new Duplex({ objectMode: true, read() {}, write() {} });
  shortenQueues(stream);
  expect([1, 2, 3].map((message) => stream.write(message))).toEqual([true, true, false]);
  expect([1, 2, 3].map((message) => stream.push(message))).toEqual([true, true, false]);
});
