import { getEventListeners } from "node:events";
import { expect, test } from "vitest";
import { Cancellation, untilAborted } from "../../src/base/cancellation.js";
import { Errors } from "../../src/errors/index.js";
import { toArray } from "../support/data.js";

test("the first reason stands, also for a native signal that is asked for later", () => {
  const cancellation = new Cancellation();
  cancellation.abort("first");
  cancellation.abort("second");
  expect([cancellation.reason, cancellation.native.reason]).toEqual(["first", "first"]);
});

test("it follows another signal, and leaves no listener there once it has aborted or stopped following", () => {
  const outer = new AbortController();
  const [follower, aborted, gone] = [new Cancellation(), new Cancellation(), new Cancellation()];
  aborted.follow(outer.signal);
  aborted.abort();
  gone.follow(outer.signal)();
  expect(getEventListeners(outer.signal, "abort")).toEqual([]);
  follower.follow(outer.signal);
  outer.abort();
  expect([follower.reason.code, gone.aborted]).toEqual([Errors.cancelled.code, false]);
});

test("an abort ends the reading of a source that is stalled", async () => {
  const cancellation = new Cancellation();
  async function* stalled() {
    yield 1;
    setImmediate(() => cancellation.abort("stop"));
    await new Promise(() => {});
  }
  await expect(toArray(untilAborted(stalled(), cancellation))).rejects.toBe("stop");
});
