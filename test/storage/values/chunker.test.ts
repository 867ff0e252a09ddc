import fc from "fast-check";
import { expect, test } from "vitest";
import { cutChunks } from "../../../src/storage/values/chunker.js";
import { BASIC, KIB, MIB, mixedText, noise, SHARED, TEXT } from "../fixture.js";

const sizesOf = async (data, options, isLast = true) =>
  (await cutChunks(data, options, isLast)).map(({ start, end }) => end - start);

test("cuts stay where stored data has them", async () => {
  expect(await sizesOf(noise(400 * KIB), SHARED)).toMatchInlineSnapshot(`
    [
      65673,
      64107,
      76083,
      41958,
      69216,
      58764,
      33799,
    ]
  `);
});

test("chunks average about 64 KiB, within their bounds", async () => {
  const sizes = (await sizesOf(noise(16 * MIB), SHARED)).slice(0, -1);
  expect(Math.min(...sizes)).toBeGreaterThanOrEqual(16 * KIB);
  expect((16 * MIB) / sizes.length / (64 * KIB)).toBeCloseTo(1, 0.7);
  expect(await sizesOf(Buffer.alloc(600 * KIB), SHARED)).toEqual([256 * KIB, 256 * KIB, 88 * KIB]);
  expect(await sizesOf(noise(130 * KIB), BASIC)).toEqual([64 * KIB, 64 * KIB, 2 * KIB]);
});

test.each([
  ["binary", SHARED],
  ["text", TEXT],
  ["text of fixed size", { ...BASIC, text: true }],
])("%s: cuts do not depend on where the stream is split", async (_, options) => {
  const data = Buffer.from(mixedText(300_000));
  const whole = await sizesOf(data, options);
  const nearFirstCut = fc.integer({ min: whole[0] - 4, max: whole[0] + 4 });
  const property = fc.asyncProperty(fc.oneof(fc.nat(data.length), nearFirstCut), async (split) => {
    const head = await sizesOf(data.subarray(0, split), options, false);
    const used = head.reduce((sum, size) => sum + size, 0);
    expect([...head, ...(await sizesOf(data.subarray(used), options))]).toEqual(whole);
  });
  await fc.assert(property, { seed: 6, numRuns: 50 });
});
