import { expect, test } from "vitest";
import { plainOf } from "../../../src/values/composites/plain.js";
import { failureOf } from "../../support/daemon.js";
import { routine, rowReader } from "./support.js";

const { valuesOf } = rowReader();
const attributes = (types) => Object.entries(types).map(([name, type]) => ({ name, type }));
const VISIT = { DAY: "DATE", FEE: "NUMBER(8,2)", NOTE: "VARCHAR2(20)" };
const TYPES = [
  { name: "S.VISIT", kind: "object", attributes: attributes(VISIT) },
  { name: "S.STAY", kind: "object", supertype: "S.VISIT", attributes: attributes({ ...VISIT, UNTIL: "TIMESTAMP(6)" }) },
  { name: "S.VISITS", kind: "table", attributes: [], element: "S.VISIT" },
];
const of = (type) => routine({ X: type }, TYPES);
const LEAP = "2024-02-29T00:00:00";

test.each([
  ["DATE", '["29-FEB-2024"]\n{"x": " Feb 29, 2024 "}\n[20240229]', {}, [LEAP, LEAP, LEAP]],
  ["DATE", '["01/02/2024"]\n["29/02/2024"]\n[null]', {}, ["2024-02-01T00:00:00", LEAP, null]],
  ["TIMESTAMP WITH TIME ZONE", '["29.02.2024 1:05 PM +02:00"]', {}, ["2024-02-29T13:05:00+02:00"]],
  ["DATE", '["29-FEB-24"]', { firstYear: 1950, dateOrder: "dmy" }, [LEAP]],
  ["NUMBER", '["1.234,5"]\n["(5)"]\n[1.234]', {}, ["1234.5", "-5", "1.234"]],
  ["NUMBER", '["1.234"]', {}, ["1.234"]],
  ["NUMBER", '["1,5"]\n[2.5]', { decimal: "comma" }, ["1.5", "2.5"]],
  ["RAW", '[" cafe "]', {}, ["cafe"]],
  ["VARCHAR2", '[" 29-FEB-2024 "]', {}, [" 29-FEB-2024 "]],
  ["CLOB", "x\n indented \n", {}, [" indented "]],
  [
    "S.VISIT",
    '{"x": {"day": "29-FEB-2024", "fee": "1 234,5", "note": "1,5"}}',
    {},
    [{ day: LEAP, fee: "1234.5", note: "1,5" }],
  ],
  ["S.VISITS", '[[{"day": "29-FEB-2024"}]]', {}, [[{ day: LEAP }]]],
  ["S.VISITS", '{"x": [{"$type": "stay", "until": "2/29/2024"}]}', {}, [[{ $type: "stay", until: LEAP }]]],
  ["S.VISITS", 'x\n"[{""day"": ""29-FEB-2024""}]"', {}, [[{ day: LEAP }]]],
])("%s from %s", async (type, content, flags, values) => {
  expect((await valuesOf(of(type), content, flags)).flat().map(plainOf)).toEqual(values);
});

test.each([
  ["DATE", '["2024-01-01"]\n["01/02/2024"]', /line 2: "01\/02\/2024" is ambiguous.*--date-order/],
  ["DATE", '["29-FEB-24"]', /no century.*--first-year/],
  ["NUMBER", '["1,234"]', /is ambiguous.*--decimal/],
  ["S.VISITS", '{"x": [{"day": "13/02/2024"}]}\n{"x": [{"DAY": "02/13/2024"}]}', /line 2: .* is not written like/],
])("%s from %s is refused", async (type, content, message) => {
  const { reason, remedy } = await failureOf(valuesOf(of(type), content));
  expect(`${reason} ${remedy}`).toMatch(message);
});
