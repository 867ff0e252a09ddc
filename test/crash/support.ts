import { expect } from "vitest";
import { findingsOf, packFiles, sizeOf } from "../storage/collect/support.js";
import { stateAfter, stateOf } from "./workload.mjs";

/** `make soak` sets this, and gets every case rather than a sample. */
export const IS_SOAK = process.env.EXTGATE_SOAK === "1";

export const sample = (cases, count) =>
  IS_SOAK ? cases : cases.filter((_, index) => index % Math.ceil(cases.length / count) === 0);

/** The acknowledged steps show, the next shows whole or not at all, nothing is damaged, and no space is lost. */
export async function expectRecovered(storage, directory, acknowledged, label) {
  expect([stateAfter(acknowledged), stateAfter(acknowledged + 1)], label).toContainEqual(await stateOf(storage));
  let packed = 0;
  for (const store of ["main", "other"]) {
    await storage.shrink(store);
    expect(await findingsOf(storage, store), label).toEqual([]);
    const { storedBytes, reclaimableBytes } = await storage.measure(store);
    const { lobs } = await storage.list(store, { limit: 100 });
    expect(reclaimableBytes, label).toBe(0);
    packed += storedBytes - lobs.reduce((sum, { inline, bytes }) => sum + (inline ? bytes : 0), 0);
  }
  expect(sizeOf(packFiles(directory)), label).toBe(packed);
}
