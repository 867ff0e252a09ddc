import { expect, onTestFinished, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import type { Packs } from "../../../src/storage/index.js";
import { digest, fails, MIB, noise } from "../fixture.js";

export const nameOf = (seed) => noise(16, seed).toString("hex");

export async function listed(packs) {
  const names = [];
  for await (const name of packs.list()) names.push(name);
  return names.sort();
}

export async function store(packs, name, ...parts) {
  const writer = await packs.create(name);
  await writer.append(parts);
  await writer.seal();
}

export async function read(packs, name, offset, length) {
  const into = Buffer.alloc(length);
  await packs.read(name, offset, into);
  return into;
}

/** What every back end promises. `place` makes an empty location and returns the way to connect to it. */
export function packsContract(place: () => () => Promise<Packs>) {
  const name = nameOf("a");

  async function open(connect = place()) {
    const packs = await connect();
    onTestFinished(() => packs.close());
    return packs;
  }

  test("a sealed pack reads back in any range, also after reopening", async () => {
    const connect = place();
    const packs = await open(connect);
    const data = noise(MIB);
    const writer = await packs.create(name);
    const reused = Buffer.from(data.subarray(0, 1000));
    await writer.append([reused.subarray(0, 1), Buffer.alloc(0), reused.subarray(1)]);
    reused.fill(0);
    await writer.append([]);
    await writer.append([data.subarray(1000)]);
    await writer.seal();
    await packs.close();
    const reopened = await open(connect);
    expect(digest(await read(reopened, name, 0, MIB))).toBe(digest(data));
    expect(await read(reopened, name, 990, 20)).toEqual(data.subarray(990, 1010));
    await fails(read(reopened, name, MIB - 1, 2), Errors.dataDamaged, name);
  });

  test("a pack is invisible until it is sealed, and a discarded one never shows", async () => {
    const packs = await open();
    const [kept, dropped] = [await packs.create(name), await packs.create(nameOf("b"))];
    for (const writer of [kept, dropped]) await writer.append([noise(10)]);
    expect(await listed(packs)).toEqual([]);
    await fails(read(packs, name, 0, 1), Errors.dataDamaged, name);
    await kept.seal();
    await dropped.discard();
    await dropped.discard();
    expect(await listed(packs)).toEqual([name]);
    expect(await read(packs, name, 0, 10)).toEqual(noise(10));
  });

  test("a removed pack is gone, even if it was being read, and removing is safe to repeat", async () => {
    const packs = await open();
    await store(packs, name, noise(10));
    await read(packs, name, 0, 10);
    await packs.remove(name);
    await packs.remove(name);
    await fails(read(packs, name, 0, 10), Errors.dataDamaged, name);
    expect(await listed(packs)).toEqual([]);
  });

  test("the marker is claimed once, can be replaced, and is no pack", async () => {
    const connect = place();
    const packs = await open(connect);
    expect(await packs.readMarker()).toBeUndefined();
    expect([await packs.claimMarker("the first"), await packs.claimMarker("two")]).toEqual(["the first", "the first"]);
    await packs.writeMarker("three");
    expect([await (await open(connect)).readMarker(), await listed(packs)]).toEqual(["three", []]);
  });

  test("many packs can be written and read at once", async () => {
    const packs = await open();
    const names = Array.from({ length: 150 }, (_, index) => nameOf(index));
    await Promise.all(names.map((each) => store(packs, each, Buffer.from(each))));
    expect((await Promise.all(names.map((each) => read(packs, each, 0, 32)))).map(String)).toEqual(names);
    expect(await listed(packs)).toEqual(names.toSorted());
  });
}
