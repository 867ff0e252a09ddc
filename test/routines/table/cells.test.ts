import fc from "fast-check";
import { expect, test } from "vitest";
import { runAtOnce } from "../../../src/base/steps.js";
import { DECLINED, EncodedValue } from "../../../src/routines/table/cells.js";
import { partMaker } from "../../../src/routines/table/parts.js";
import { RowBlock } from "../../../src/routines/table/rows.js";
import { valuesOf } from "../../../src/values/column.js";
import { codecFor } from "../../../src/values/composites/composite.js";
import { DatumReader, DatumWriter } from "../../../src/values/datum.js";
import { builtInType } from "../../../src/values/types/sql-type.js";
import { decodeColumn, encodeColumn } from "../../../src/wire/column.js";
import { pb } from "../../../src/wire/pb.js";

const numerals = fc.oneof(
  fc.stringMatching(/^-?[0159]{1,5}(\.[0159]{0,4})?$/),
  fc.stringMatching(/^-?[19][09]{13,41}(\.[05]{1,3})?$/),
  fc.stringMatching(/^[-+ .e019]{1,5}$/),
  fc.integer({ min: -1100, max: 1100 }),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  fc.double(),
  fc.float(),
);
const moments = fc.stringMatching(
  /^(0000|1500|1900|2000|2023|-2024)-(00|02|04|12|13)-(00|01|29|30|31)([T ](00|23|24):(00|59|60):(09|59|60)(\.[05]{0,10})?Z?)?$/,
);
const strings = fc.oneof(
  fc.string({ unit: fc.constantFrom(..."ab é😀"), maxLength: 7 }),
  fc.uint8Array({ maxLength: 6 }),
);

test.each([
  ["NUMBER", {}, numerals],
  ["NUMBER", { precision: 3 }, numerals],
  ["NUMBER", { precision: 5, scale: 2 }, numerals],
  ["NUMBER", { precision: 3, scale: 3 }, numerals],
  ["INTEGER", {}, numerals],
  ["SIMPLE_INTEGER", {}, numerals],
  ["BINARY_DOUBLE", {}, numerals],
  ["BINARY_FLOAT", {}, numerals],
  ["DATE", {}, moments],
  ["TIMESTAMP", {}, moments],
  ["TIMESTAMP", { scale: 2 }, moments],
  ["VARCHAR2", { length: 5 }, strings],
  ["CHAR", { length: 5 }, strings],
  ["CHAR", { length: 5, inCharacters: true }, strings],
  ["RAW", { length: 4 }, strings],
  ["BOOLEAN", {}, fc.boolean()],
])("a value that is copied as bytes into %s %j is what the codec makes of it", (name, sizes, values) => {
  const type = { ...builtInType(name), ...sizes };
  const [cell, codec] = [new EncodedValue(type), codecFor(undefined, type, "")];
  let copied = 0;
  for (const value of [null, true, ...fc.sample(values, { seed: 8, numRuns: 1000 })]) {
    const [given, out] = [new DatumWriter().datum(value), new DatumWriter()];
    const end = cell.copy(given.view, 0, out);
    if (end === DECLINED) expect(out.length).toBe(0);
    else {
      const expected = new DatumWriter().datum(codec.check(new DatumReader(given.bytes()).datum()));
      expect([value, end, out.bytes().toString("latin1")]).toEqual([
        value,
        given.length,
        expected.bytes().toString("latin1"),
      ]);
      copied++;
    }
  }
  expect(copied).toBeGreaterThan(10);
});

test("a number is left to the codec where it would be rounded to tens", () => {
  const cell = new EncodedValue({ ...builtInType("NUMBER"), precision: 3, scale: -1 });
  const copy = (value) => cell.copy(new DatumWriter().datum(value).view, 0, new DatumWriter());
  expect([copy(15), copy("15")]).toEqual([DECLINED, DECLINED]);
});

test.each([
  ["NUMBER", "numbers", [0, -7, 999999999, 1e9, -1000000001, 2 ** 53 - 1, -(2n ** 63n), "0.5", null]],
  ["VARCHAR2", "texts", [null, "é😀", "x".repeat(128), "y".repeat(32767)]],
  ["DATE", "datetimes", ["2024-02-29T00:00:00", null]],
  ["INTERVAL YEAR TO MONTH", "intervals", ["P1Y"]],
])("a column of %s reaches the wire in `%s`", (name, field, values) => {
  const partOf = (rows) => runAtOnce(partMaker([{ name: "C", type: builtInType(name) }], undefined)(rows));
  const [column] = partOf(RowBlock.of(values.map((value) => [value]))).columns;
  const message = pb.Column.decode(pb.Column.encode(encodeColumn(column)).finish());
  const expected = values.map((value) => (value === null ? null : String(value)));
  expect(message[field]).toHaveLength(values.length);
  expect([valuesOf(column), valuesOf(decodeColumn(message, values.length, ""))]).toEqual([expected, expected]);
});
