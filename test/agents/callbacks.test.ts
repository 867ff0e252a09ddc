import { expect, test } from "vitest";
import { decodeCallback, isFor } from "../../src/agents/protocol/callbacks.js";

test("a callback has the members of its entry, and goes to one receiver", () => {
  const callback = decodeCallback({ op: "lob.write", lob: 7, data: Buffer.of(1), other: "ignored" });
  expect(callback).toEqual({ op: "lob.write", lob: 7, data: Buffer.of(1) });
  expect([isFor(callback, "lobs"), isFor(callback, "sql")]).toEqual([true, false]);
});

test.each([
  [{ op: "lob.read", lob: 1, at: -1, amount: 1 }, "at"],
  [{ op: "lob.write", lob: 1, data: "text" }, "data"],
  [{ op: "lob.create", kind: "BFILE" }, "kind"],
  [{ op: "sql.execute", text: "SELECT 1", binds: [1] }, "binds"],
  [{ op: "constructor" }, "operation"],
])("%j is refused for its %s", (ask, member) => {
  expect(() => decodeCallback(ask)).toThrow(`has a wrong ${member}`);
});
