// The part of the contract for a back end whose disk a test can reach: a read gives the right answer, or an error.
import { expect, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import type { Metadata } from "../../../src/storage/metadata/port.js";

export interface FaultyPlace {
  /** A connection that has nothing cached. */
  open(): Promise<Metadata>;
  /** Lets `count` reads of the disk pass and fails the rest, until the result is called. That says how many failed. */
  failReadsAfter(count: number): () => number;
  /** Damages what is stored under `key` in the named way, while nothing is open. */
  damage(name: string, key: Buffer): void;
}

const KEYS = Array.from({ length: 450 }, (_, index) => Buffer.from(`key ${String(index).padStart(40, "0")}`));
/** On the second page of a snapshot, with a value that is larger than a page of the disk. */
const VICTIM = 300;
const GOOD = [0, 1, 449];
const contentOf = (index: number) => `value ${index};`.repeat(index === VICTIM ? 1000 : 2);
const VALUES = KEYS.map((_, index) => contentOf(index));

const text = (value) => value && Buffer.from(value).toString();
const get = async (metadata: Metadata, indexes: number[]) => {
  const keys = indexes.map((index) => KEYS[index]);
  return (await metadata.get("things", keys)).map(text);
};

/** Each reads the victim among others, and has one right answer. */
const READS: Record<string, [read: (metadata: Metadata) => Promise<unknown>, right: unknown]> = {
  get: [(metadata) => get(metadata, [0, VICTIM, 449]), [0, VICTIM, 449].map(contentOf)],
  scan: [async (metadata) => (await metadata.scan("things", {}, 1000)).map(({ value }) => text(value)), VALUES],
  snapshot: [
    async (metadata) => {
      const values: string[] = [];
      for await (const page of metadata.snapshot()) values.push(...page.map(({ value }) => text(value)));
      return values.sort();
    },
    VALUES.toSorted(),
  ],
  "the condition of a commit": [
    (metadata) =>
      metadata.commit({
        conditions: [{ space: "things", key: KEYS[VICTIM], value: undefined }],
        writes: [{ space: "things", key: KEYS[0], value: Buffer.from("overwritten") }],
      }),
    false,
  ],
};

export function faultContract(newPlace: () => FaultyPlace, damages: string[]) {
  async function using<Result>(place: FaultyPlace, work: (metadata: Metadata) => Promise<Result>) {
    const metadata = await place.open();
    return work(metadata).finally(() => metadata.close());
  }

  async function filled() {
    const place = newPlace();
    const writes = KEYS.map((key, index) => ({ space: "things", key, value: Buffer.from(VALUES[index]) }));
    await using(place, (metadata) => metadata.commit({ conditions: [], writes }));
    return place;
  }

  test.each(Object.keys(READS))("%s reports EIO at each of its reads, and is right afterwards", async (name) => {
    const [read, right] = READS[name];
    const place = await filled();
    let passed = 0;
    for (let struck = true; struck; passed++) {
      await using(place, async (metadata) => {
        const stopFailing = place.failReadsAfter(passed);
        const outcome = await read(metadata).catch((error) => error);
        struck = stopFailing() > 0;
        if (struck) expect(outcome, `after ${passed} reads`).toMatchObject({ code: Errors.storageFailed.code });
        else expect(outcome).toEqual(right);
        expect(await get(metadata, GOOD)).toEqual(GOOD.map(contentOf));
        expect(await read(metadata)).toEqual(right);
      });
    }
    expect(passed, "the reads that were failed in turn").toBeGreaterThan(4);
  });

  test.each(damages)("%s is reported by every read, and other keys stay right", async (damage) => {
    const place = await filled();
    place.damage(damage, KEYS[VICTIM]);
    await using(place, async (metadata) => {
      for (const [name, [read]] of [...Object.entries(READS), ...Object.entries(READS)]) {
        await expect(read(metadata), name).rejects.toMatchObject({ code: Errors.dataDamaged.code });
        expect(await get(metadata, GOOD), `after ${name}`).toEqual(GOOD.map(contentOf));
      }
    });
  });
}
