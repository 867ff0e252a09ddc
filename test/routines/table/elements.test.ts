import { expect, test } from "vitest";
import { runAtOnce } from "../../../src/base/steps.js";
import { Elements } from "../../../src/routines/table/elements.js";
import { codecFor } from "../../../src/values/composites/composite.js";
import { DatumReader, DatumWriter } from "../../../src/values/datum.js";
import { builtInType } from "../../../src/values/types/sql-type.js";

const named = (name) => ({ name, family: "named" });
const attributes = [
  { name: "PRICE", type: { ...builtInType("NUMBER"), precision: 4, scale: 1 } },
  { name: "CODE", type: { ...builtInType("VARCHAR2"), length: 3 }, notNull: true },
  { name: "AT", type: builtInType("TIMESTAMP WITH TIME ZONE") },
];
const more = [...attributes, { name: "MORE", type: builtInType("NUMBER") }];
const types = {
  ITEM: { kind: "object", name: "ITEM", attributes, final: false, instantiable: true },
  PART: { kind: "object", name: "PART", attributes: more, final: true, instantiable: true, supertype: "ITEM" },
  ITEMS: { kind: "varray", name: "ITEMS", element: named("ITEM"), limit: 2 },
};
const elements = new Elements(types, named("ITEMS"));
const { check } = codecFor(types, named("ITEMS"), "");
const read = (collection) => runAtOnce(elements.read(new DatumReader(new DatumWriter().datum(collection).bytes())));
const decoded = (rows) => Array.from({ length: rows.length }, (_, row) => rows.datumAt(rows.startOf(row)));

test("elements that are read as bytes are rounded as decoded ones are", () => {
  const collection = [
    ["ITEM", "1.25", "é", "2024-02-29T10:00:00+00:00"],
    ["ITEM", "7.0", 12, ""],
  ];
  const rows = [
    ["1.3", "é", "2024-02-29T10:00:00Z"],
    [7, "12", null],
  ];
  expect([decoded(read(collection)), decoded(runAtOnce(elements.rowsOf(check(collection))))]).toEqual([rows, rows]);
  expect([read(null).length, read([]).length]).toEqual([0, 0]);
});

test("a NULL object is a row of NULLs, and a subtype gives the declared columns", () => {
  const collection = [null, ["PART", 1, "a", null, 5]];
  expect([read(collection), read(collection.slice(1))]).toEqual([undefined, undefined]);
  expect(decoded(runAtOnce(elements.rowsOf(check(collection))))).toEqual([
    [null, null, null],
    [1, "a", null],
  ]);
});

test.each([
  [[["ITEM", 1000, "a", null]], /\(1\)\.PRICE: 1000 does not fit/],
  [[["ITEM", 1, "éé", null]], /\(1\)\.CODE: "éé" does not fit/],
  [[["ITEM", 1, "", null]], /NOT NULL/],
  [[["ITEM", 1, null, null]], /NOT NULL/],
  [[["ITEM", 1, "a"]], /has 3 attributes/],
  [Array(3).fill(["ITEM", 1, "a", null]), /VARRAY\(2\)/],
])("%j is left to the codec, which refuses it", (collection, message) => {
  expect(read(collection)).toBeUndefined();
  expect(() => check(collection)).toThrow(message);
});

test("text that is said to run past the end of the frame is never copied", () => {
  const bytes = new DatumWriter().datum([["ITEM", 1, "abc", null]]).bytes();
  expect(() => runAtOnce(elements.read(new DatumReader(bytes.subarray(0, -2))))).toThrow(RangeError);
});
