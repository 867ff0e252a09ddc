import { expect, test } from "vitest";
import { valuesOf } from "../../src/values/column.js";
import { decodeColumn } from "../../src/wire/column.js";

test("null_rows overrides whatever the list holds", () => {
  const integers = new Uint8Array(BigInt64Array.of(-1n, 7n, 2n ** 53n).buffer);
  expect(valuesOf(decodeColumn({ integers, nullRows: [1] }, 3, "column 1"))).toEqual([-1, null, 2n ** 53n]);
  expect(valuesOf(decodeColumn({ texts: ["a", "b"], nullRows: [0] }, 2, "column 1"))).toEqual([null, "b"]);
});

test.each([
  [{ integers: new Uint8Array(12) }, "has 12 bytes"],
  [{ texts: ["a"] }, "has 1 values, but row_count is 2"],
  [{}, "has 0 values"],
  [{ texts: ["a", "b"], booleans: [true, false] }, "has more than one"],
  [{ texts: ["a", "b"], nullRows: [2] }, "has 2 in null_rows"],
])("malformed column %# is refused", (message, reason) => {
  expect(() => decodeColumn(message, 2, "column 1")).toThrow(`EXT-00002: column 1 ${reason}`);
});
