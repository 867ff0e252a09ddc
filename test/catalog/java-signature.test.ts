import { expect, test } from "vitest";
import { parseSignature } from "../../src/catalog/model/java-signature.js";

test.each([
  ["demo.Calc.twice(int) return int", "demo.Calc", "twice", ["int"]],
  ["Clock.tick()", "Clock", "tick", []],
  ["demo/util/Calc.add(int,long)return java.lang.long", "demo.util.Calc", "add", ["int", "long"]],
  ["\n demo.\n  Calc.add (\n int ,\tbyte [ ] [] )\n RETURN\n byte[] ", "demo.Calc", "add", ["int", "byte[][]"]],
  ["a.Outer$Inner.größe(java.lang.String) return String", "a.Outer$Inner", "größe", ["java.lang.String"]],
])("reads %j", (text, className, methodName, parameterTypes) => {
  expect(parseSignature(text)).toMatchObject({ className, methodName, parameterTypes });
});

test.each(["twice(int)", "A.b", "A.b(int n)", "A.b(int,)", "A.b() return", "A.b() returns int", "A..b()", "A.b(int[)"])(
  "refuses %j",
  (text) => expect(() => parseSignature(text)).toThrow(/^PLS-00311/),
);

test("refuses a NAME that is longer than any method's, without quoting it", () => {
  expect(() => parseSignature(`${"a.".repeat(4_000_000)}b()`)).toThrow(/^PLS-00311: the NAME has 8000003 characters/);
});
