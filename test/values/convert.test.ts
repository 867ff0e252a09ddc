import fc from "fast-check";
import { expect, test } from "vitest";
import { formatName, parseName } from "../../src/values/identifier.js";
import { converterFor } from "../../src/values/types/convert.js";
import { builtInType } from "../../src/values/types/sql-type.js";

const convert = (type, value) => converterFor(builtInType(type), "x")(value);

test.each([
  ["PLS_INTEGER", "2.5", 3],
  ["PLS_INTEGER", -2.5, -3],
  ["PLS_INTEGER", "0.49999999999999999999", 0],
  ["PLS_INTEGER", " 1e3 ", 1000],
  ["PLS_INTEGER", "18446744073709551615", 2n ** 64n - 1n],
  ["NUMBER", "99999999999999999999999999999999999999", "99999999999999999999999999999999999999"],
  ["NUMBER", "-001.2300", "-1.23"],
  ["NUMBER", 0.1, "0.1"],
  ["NUMBER", "1e-131", 0],
  ["NUMBER", `0.${"6".repeat(50)}`, `0.${"6".repeat(39)}7`],
  ["INTEGER", "-12345678901234567890123.5", "-12345678901234567890124"],
  ["BINARY_FLOAT", "0.1", Math.fround(0.1)],
  ["BINARY_DOUBLE", "-inf", Number.NEGATIVE_INFINITY],
  ["BINARY_DOUBLE", "NaN", Number.NaN],
  ["BOOLEAN", "FALSE", false],
  ["VARCHAR2", 12n, "12"],
  ["VARCHAR2", "", null],
  ["RAW", new Uint8Array(), null],
  ["DATE", "2024-02-29", "2024-02-29T00:00:00"],
  ["DATE", "1500-02-29 13:05:09.000Z", "1500-02-29T13:05:09"],
  ["TIMESTAMP", "-4712-01-01T00:00:00.000000001", "-4712-01-01T00:00:00.000000001"],
  ["TIMESTAMP WITH TIME ZONE", "2024-02-29T13:05:09.50-0330", "2024-02-29T13:05:09.5-03:30"],
  ["TIMESTAMP WITH TIME ZONE", "2024-02-29T13:05", "2024-02-29T13:05:00Z"],
  ["INTERVAL YEAR TO MONTH", "-1-2", "-P1Y2M"],
  ["INTERVAL YEAR TO MONTH", "P0Y", "P0M"],
  ["INTERVAL DAY TO SECOND", "3 04:05:06.70", "P3DT4H5M6.7S"],
  ["INTERVAL DAY TO SECOND", "-PT0.5S", "-PT0.5S"],
  ["INTERVAL DAY TO SECOND", "PT48H", "P2D"],
])("%s takes %s", (type, value, expected) => {
  expect(convert(type, value)).toEqual(expected);
});

test.each([
  ["PLS_INTEGER", "18446744073709551616"],
  ["PLS_INTEGER", "0x10"],
  ["PLS_INTEGER", Number.NaN],
  ["PLS_INTEGER", "1e999999999999999999"],
  ["NATURAL", -1],
  ["POSITIVEN", null],
  ["SIGNTYPE", 2],
  ["NUMBER", "1e126"],
  ["NUMBER", "1,5"],
  ["NUMBER", true],
  ["BINARY_FLOAT", 1e39],
  ["BINARY_DOUBLE", "1e309"],
  ["BINARY_DOUBLE", "constructor"],
  ["BOOLEAN", 2],
  ["VARCHAR2", "\ud83d"],
  ["RAW", "abc"],
  ["DATE", "2023-02-29"],
  ["DATE", "1900-02-29"],
  ["DATE", "01/02/2024"],
  ["INTERVAL DAY TO SECOND", "P1M"],
])("%s refuses %s", (type, value) => {
  expect(() => convert(type, value)).toThrow(/^ORA-06502: x: /);
});

test("38 digits survive at any scale", () => {
  const digits = fc.bigInt({ min: 10n ** 37n, max: 10n ** 38n - 1n }).filter((n) => n % 10n !== 0n);
  fc.assert(
    fc.property(digits, fc.integer({ min: -160, max: 80 }), (n, exponent) => {
      expect(
        String(convert("NUMBER", `${n}e${exponent}`))
          .replace(".", "")
          .replace(/^0+|0+$/g, ""),
      ).toBe(String(n));
    }),
    { seed: 1 },
  );
});

test("names fold unless quoted, and format back", () => {
  expect(parseName(' scott . "Tax.Rate".calc$1 ')).toEqual(["SCOTT", "Tax.Rate", "CALC$1"]);
  expect(formatName("SCOTT", "Tax.Rate")).toBe('SCOTT."Tax.Rate"');
  for (const text of ["", "a.", "1a", "a b", '""', "a;b"]) expect(() => parseName(text)).toThrow("ORA-00904");
});
