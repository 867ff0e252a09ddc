import { expect, test } from "vitest";
import { callback, Member, route } from "../../src/agents/protocol/callbacks.js";
import { ROUTINE_CALLBACKS } from "../../src/routines/jobs/callback-table.js";

test("an entry sees only the members that it declares, and what the table lacks is passed on", async () => {
  const table = { echo: callback({ at: Member.count }, (context, ask) => [context, ask]) };
  expect(await route(table, "context", { op: "echo", at: 7, other: 1 })).toEqual(["context", { at: 7 }]);
  expect(await route(table, "context", { op: "toString" }, async ({ op }) => op)).toBe("toString");
});

test.each([
  [{ op: "lob.read", lob: 1, at: -1, amount: 1 }, "at"],
  [{ op: "lob.write", lob: 1, data: "text" }, "data"],
  [{ op: "lob.create", kind: "BFILE" }, "kind"],
  [{ op: "sql.execute", text: "SELECT 1", binds: [1] }, "binds"],
  [{ op: "constructor" }, "operation"],
])("%j is refused for its %s, before anything is done", async (ask, member) => {
  await expect(route(ROUTINE_CALLBACKS, undefined, ask)).rejects.toThrow(`has a wrong ${member}`);
});
