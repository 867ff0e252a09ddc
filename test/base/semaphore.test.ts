import { expect, test } from "vitest";
import { Cancellation } from "../../src/base/cancellation.js";
import { Mutex, Semaphore } from "../../src/base/semaphore.js";
import { Errors } from "../../src/errors/index.js";

test("permits go out in order of arrival, and never more than there are", async () => {
  const semaphore = new Semaphore(2);
  const [order, counts] = [[], []];
  let running = 0;
  const work = async (index) => {
    order.push(index);
    counts.push(++running);
    await new Promise(setImmediate);
    running--;
  };
  await Promise.all([0, 1, 2, 3, 4].map((index) => semaphore.run(() => work(index))));
  expect([order, Math.max(...counts), semaphore.isHeld]).toEqual([[0, 1, 2, 3, 4], 2, false]);
});

test("work that fails, and a waiter who gives up, hold up nobody", async () => {
  const [mutex, stop] = [new Mutex(), new Cancellation()];
  await mutex.acquire();
  const outcomes = Promise.allSettled([
    mutex.run(() => "never", stop),
    mutex.run(() => Promise.reject("failed")),
    mutex.run(() => "last"),
  ]);
  stop.abort();
  mutex.release();
  await mutex.idle();
  expect(await outcomes).toMatchObject([
    { reason: { code: Errors.cancelled.code } },
    { reason: "failed" },
    { value: "last" },
  ]);
  expect(mutex.isHeld).toBe(false);
});
