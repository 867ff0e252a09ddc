import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import { TEMPORARY } from "../../../src/storage/index.js";
import {
  BASIC,
  collect,
  digest,
  fails,
  inPieces,
  mixedText,
  noise,
  openEngine,
  SHARED,
  STORE,
  TEXT,
} from "../fixture.js";

const size = fc.oneof(fc.nat(20), fc.nat(6000), fc.nat(150_000));
const position = fc.oneof(
  fc.constantFrom(0, 1),
  fc.nat(1e6).map((n) => n / 1e6),
);
const part = fc.oneof(
  { weight: 5, arbitrary: fc.record({ source: fc.nat(), ends: fc.tuple(position, position) }) },
  { weight: 2, arbitrary: fc.record({ data: size, seed: fc.nat(3), streamed: fc.boolean() }) },
  fc.record({ hole: size }),
);
const step = fc.record({
  store: fc.constantFrom(STORE, STORE, STORE, "other", TEMPORARY),
  parts: fc.array(part, { maxLength: 5 }),
  commit: fc.boolean(),
  release: fc.option(fc.nat(), { freq: 2 }),
  read: fc.tuple(position, position),
});

const splits = (text, at) => /[\udc00-\udfff]/.test(text[at] ?? "");
const endsIn = (model, ends) => ends.map((end) => Math.round(end * model.length)).sort((a, b) => a - b);

describe.each([
  ["binary", BASIC],
  ["deduplicated binary", SHARED],
  ["text", TEXT],
])("%s", (_, options) => {
  // The model of a value is a string with a character for each unit.
  const bytesOf = (model) => Buffer.from(model, options.text ? "utf8" : "latin1");
  const fresh = (count, seed) => (options.text ? mixedText(count >> 1, seed) : noise(count, seed).toString("latin1"));

  function plan(wanted, live) {
    if ("hole" in wanted) return { part: wanted, model: (options.text ? " " : "\0").repeat(wanted.hole) };
    if ("data" in wanted) {
      const model = fresh(wanted.data, wanted.seed);
      return { model, part: wanted.streamed ? { source: inPieces(bytesOf(model), 1001) } : { data: bytesOf(model) } };
    }
    const { value, model } = live.at(-1 - (wanted.source % Math.min(live.length, 4)));
    const [from, to] = endsIn(model, wanted.ends);
    const isSplit = from < to && (splits(model, from) || splits(model, to));
    return { part: { value, offset: from, length: to - from }, model: model.slice(from, to), isSplit };
  }

  async function matches({ value, model }) {
    const bytes = bytesOf(model);
    expect([value.units, value.bytes]).toEqual([model.length, bytes.length]);
    expect(digest(await collect(value.read()))).toBe(digest(bytes));
  }

  test("random compositions, commits and releases read as a string does, and leave nothing held", async () => {
    const { storage } = await openEngine();
    const property = fc.asyncProperty(fc.array(step, { minLength: 25, maxLength: 25 }), async (steps) => {
      const first = fresh(200_000, "first");
      const live = [{ model: first, value: await storage.write(STORE, options, [bytesOf(first)]) }];
      for (const { store, parts, commit, release, read } of steps) {
        const planned = parts.map((wanted) => plan(wanted, live));
        const model = planned.map((each) => each.model).join("");
        if (model.length > 1e6) continue;
        const composed = storage.compose(
          store,
          options,
          planned.map((each) => each.part),
        );
        if (planned.some(({ isSplit }) => isSplit)) {
          await fails(composed, Errors.splitCharacter);
          continue;
        }
        const value = await composed;
        live.push({ model, value });
        if (commit && store !== TEMPORARY) {
          await storage.commit([{ store, key: "k", value }]);
          const lob = await storage.get(store, "k");
          expect(lob.info.inline).toBe(value.bytes <= 4096);
          live.push({ model, value: lob.value });
        }
        const [from, to] = endsIn(model, read);
        const range = collect(live.at(-1).value.read({ offset: from, length: to - from }));
        if (from < to && (splits(model, from) || splits(model, to))) await fails(range, Errors.splitCharacter);
        else expect(digest(await range)).toBe(digest(bytesOf(model.slice(from, to))));
        if (release !== null) live.splice(release % live.length, 1)[0].value.release();
      }
      for (const each of live) {
        await matches(each);
        each.value.release();
      }
      expect(storage.temporaryUsage()).toEqual({ values: 0, memoryBytes: 0, spilledBytes: 0, files: 0 });
      expect(storage.held.size).toBe(0);
    });
    await fc.assert(property, { seed: 4, numRuns: 8, endOnFailure: true });
  });
});
