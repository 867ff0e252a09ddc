import fc from "fast-check";
import { expect, test } from "vitest";
import { Channel } from "../../../src/routines/table/channel.js";
import { compareKeys, hashOfKey, KeyMaker } from "../../../src/routines/table/keys.js";
import { RowBlock } from "../../../src/routines/table/rows.js";
import { orderOf, sorted } from "../../../src/routines/table/sort.js";
import { builtInType } from "../../../src/values/types/sql-type.js";

const keyOf = (type) => new KeyMaker([{ at: 0, type: builtInType(type) }]);
const columnOf = (values) => RowBlock.of(values.map((value) => [value]));

test.each([
  [
    "NUMBER",
    [
      "-100.5",
      -100,
      "-10.01",
      -10,
      -9,
      "-0.05",
      0,
      "1e-130",
      "0.05",
      "0.5",
      1,
      "1.01",
      10,
      1000000007,
      9007199254740992n,
      9007199254740993n,
      "100000000000000000000000",
    ],
  ],
  ["BINARY_DOUBLE", [Number.NEGATIVE_INFINITY, -1.5, -1, 0, 0.5, Number.POSITIVE_INFINITY, Number.NaN]],
  ["VARCHAR2", ["B", "a", "ab", "\uff5e", "😀", "😁"]],
  ["TIMESTAMP", ["-0200-01-01T00:00:00", "-0100-01-01T00:00:00", "0001-01-01T00:00:09", "0001-01-01T00:00:09.5"]],
  ["TIMESTAMP WITH TIME ZONE", ["2020-01-01T12:00:00+05:00", "2020-01-01T08:00:00Z"]],
  ["INTERVAL DAY TO SECOND", ["-PT1.5S", "-PT1S", "PT9H", "PT10H", "P1D"]],
  ["INTERVAL YEAR TO MONTH", ["-P1Y", "P2M", "P11M", "P1Y"]],
  ["RAW", [Buffer.of(0), Buffer.of(0, 0), Buffer.of(1), Buffer.of(1, 0), Buffer.of(2), Buffer.of(255)]],
])("%s has its SQL order, with NULL last", (type, values) => {
  const reversed = [...values, null].reverse();
  expect(orderOf(keyOf(type).keysOf(columnOf(reversed))).map((row) => reversed[row])).toEqual([...values, null]);
});

test.each([
  ["TIMESTAMP WITH TIME ZONE", "2020-01-01T13:00:00+05:00", "2020-01-01T08:00:00Z"],
  ["NUMBER", -1200, "-1200.00"],
  ["BINARY_DOUBLE", 0, -0],
])("%s has one key for %s and %s", (type, ...values) => {
  const keys = keyOf(type).keysOf(columnOf(values));
  expect([compareKeys(keys, 0, keys, 1), hashOfKey(keys, 0)]).toEqual([0, hashOfKey(keys, 1)]);
});

test("a later column decides only between rows that are equal in the first", () => {
  const maker = new KeyMaker([1, 0].map((at) => ({ at, type: builtInType(at === 1 ? "VARCHAR2" : "NUMBER") })));
  const rows = [
    [null, "a"],
    [-5, "a\0"],
    [9, "a"],
    [1, null],
    [-9, "ab"],
  ];
  expect(orderOf(maker.keysOf(RowBlock.of(rows)))).toEqual([2, 0, 1, 4, 3]);
});

test("a writer waits until its batch is taken", async () => {
  const channel = new Channel(1, new AbortController().signal);
  const events = [];
  const put = channel.put(columnOf([1])).then(() => events.push("put"));
  await new Promise(setImmediate);
  events.push("reading");
  await Promise.all([channel[Symbol.asyncIterator]().next(), put]);
  expect(events).toEqual(["reading", "put"]);
});

test("a sort through several levels of runs keeps every row, and frees every run", async () => {
  const batches = fc.array(fc.array(fc.integer(), { minLength: 1 }), { minLength: 10, maxLength: 40 });
  const property = fc.asyncProperty(batches, async (numbers) => {
    let [written, held] = [0, 0];
    // Gives a run back in pieces that cut its blocks anywhere.
    const write = async (_store, _options, source) => {
      const pieces = [];
      for await (const piece of source) pieces.push(piece);
      const bytes = Buffer.concat(pieces);
      [written, held] = [written + 1, held + 1];
      async function* read({ offset, length }) {
        const range = bytes.subarray(offset, offset + length);
        for (let at = 0; at < range.length; at += 61) yield range.subarray(at, at + 61);
      }
      return { bytes: bytes.length, read, release: () => held-- };
    };
    const input = numbers.map(columnOf);
    const output = [];
    const limits = { runBytes: 1, fanIn: 3 };
    for await (const rows of sorted(input, keyOf("NUMBER"), { write }, new AbortController().signal, limits))
      for (let row = 0; row < rows.length; row++) output.push(...rows.datumAt(rows.startOf(row)));
    expect(output).toEqual(numbers.flat().sort((a, b) => a - b));
    expect([written > numbers.length, held]).toEqual([true, 0]);
  });
  await fc.assert(property, { seed: 5, numRuns: 20 });
});
