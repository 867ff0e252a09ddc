import fc from "fast-check";
import { expect, test } from "vitest";
import { NUMBER_BYTES, writeNumber, writeWhole } from "../../../src/languages/c/agent/oci-number.js";

test("an integer has the bytes of its numeral", () => {
  const edges = [0, -0, 1, -1, 99, 100, -100, 10_001, -1_000_100, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER];
  for (const whole of [...edges, ...fc.sample(fc.maxSafeInteger(), { seed: 3, numRuns: 200 })]) {
    const [quick, spelled] = [Buffer.alloc(NUMBER_BYTES, 7), Buffer.alloc(NUMBER_BYTES, 7)];
    writeWhole(whole, quick);
    writeNumber(String(whole), spelled);
    expect([whole, quick.toString("hex")]).toEqual([whole, spelled.toString("hex")]);
  }
});
