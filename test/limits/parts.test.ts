import fc from "fast-check";
import { expect, test } from "vitest";
import { ShareRule, Shares } from "../../src/base/shares.js";
import { LoadBudget } from "../../src/languages/java/budget.js";
import { LocalLocks } from "../../src/lob/locks/local.js";
import { LobChanges } from "../../src/lob/workspace/changes.js";
import { Admission } from "../../src/routines/table/admission.js";
import { FrameScanner } from "../../src/rpc/grpc/frame-scanner.js";

test.each([
  [256, [224, 8, 8, 8, 8, 0]],
  [16, [14, 1, 1, 0]],
  [7, [7, 0]],
])("of %i, greedy users get %j", (capacity, expected) => {
  const shares = new Shares(new ShareRule(capacity, 12.5), { what: "things", setting: "things.max" });
  const takeAll = (user: string) => {
    for (let count = 0; ; count++) {
      try {
        shares.take(user);
      } catch {
        return count;
      }
    }
  };
  expect(expected.map((_, user) => takeAll(`user ${user}`))).toEqual(expected);
  shares.giveBack("user 0", expected[0]);
  expect(takeAll("user 0")).toBeGreaterThan(capacity * 0.7);
});

test("a transaction may have 10000 savepoints", () => {
  const transaction = new LobChanges(new LocalLocks().owner());
  for (let count = 1; count < 10_000; count++) transaction.savepoint();
  transaction.savepoint("LAST");
  expect(() => transaction.savepoint("BEYOND")).toThrow("10000 savepoints");
});

test("messages are found however their bytes are cut", () => {
  const property = fc.property(fc.array(fc.nat(700)), fc.integer({ min: 1, max: 900 }), (lengths, cut) => {
    const frames = lengths.map((length) => {
      const frame = Buffer.alloc(5 + length, length % 2);
      frame.writeUInt32BE(length, 1);
      return frame;
    });
    const found = [];
    const scanner = new FrameScanner((length, isCompressed) => found.push([length, isCompressed]));
    const bytes = Buffer.concat(frames);
    for (let at = 0; at < bytes.length; at += cut) scanner.scan(bytes.subarray(at, at + cut));
    expect(found).toEqual(lengths.map((length) => [length, length % 2 === 1]));
  });
  fc.assert(property, { seed: 1 });
});

test("one user's queries do not hold up another's first", async () => {
  const admission = new Admission(2, 8);
  const { signal } = new AbortController();
  const entered = [];
  const enter = (user: string, places: number) =>
    admission.enter(user, places, signal).finally(() => entered.push(user));
  const leave = await enter("greedy", 2);
  const waiting = enter("greedy", 1);
  await enter("modest", 1);
  expect(entered).toEqual(["greedy", "modest"]);
  leave();
  await waiting;
});

test("a Java load may have objects of 32 MiB, 256 MiB in all, and 100000 files", () => {
  const bytes = new LoadBudget();
  expect(() => bytes.admit((32 << 20) + 1, "large")).toThrow("over 32 MiB");
  for (let count = 0; count < 8; count++) bytes.admit(32 << 20, "fits");
  expect(() => bytes.admit(1, "more")).toThrow("over 256 MiB");
  const files = new LoadBudget();
  for (let count = 0; count < 100_000; count++) files.countFile("fits");
  expect(() => files.countFile("more")).toThrow("over 100000 files");
});
