import { expect, onTestFinished, test } from "vitest";
import { counterValue, keyAfter, type Metadata, prefixRange } from "../../../src/storage/metadata/port.js";

const bytes = (text) => (text === undefined ? undefined : Buffer.from(text, "latin1"));
const text = (value) => (value === undefined ? undefined : Buffer.from(value).toString("latin1"));
const cell = (key, value, space = "things") => ({ space, key: bytes(key), value: bytes(value) });
const put = (metadata, ...writes) => metadata.commit({ conditions: [], writes });
const get = async (metadata, ...keys) => (await metadata.get("things", keys.map(bytes))).map(text);

/** What every back end promises. `place` makes an empty database and returns the way to connect to it. */
export function metadataContract(place: () => () => Promise<Metadata>) {
  async function open(connect = place()) {
    const metadata = await connect();
    onTestFinished(() => metadata.close());
    return metadata;
  }

  test("get answers in the order asked, and tells an empty value from an absent one", async () => {
    const metadata = await open();
    await put(metadata, cell("a", "1"), cell("", "no key"), cell("b", ""), cell("c", "elsewhere", "others"));
    expect(await get(metadata, "c", "b", "a", "")).toEqual([undefined, "", "1", "no key"]);
    await put(metadata, cell("a", undefined), cell("b", "early"), cell("b", "late"));
    expect(await get(metadata, "a", "b")).toEqual([undefined, "late"]);
  });

  test("scan follows unsigned byte order within its bounds and limit", async () => {
    const metadata = await open();
    const keys = ["", "\0", "a", "a\0", "a\xff", "b", "\x80", "\xff\xff"];
    await put(metadata, ...keys.toReversed().map((key) => cell(key, key)), cell("a", "x", "others"));
    const scan = async (range, limit = 100) =>
      (await metadata.scan("things", range, limit)).map((row) => text(row.key));
    expect(await scan({})).toEqual(keys);
    expect(await scan({}, 2)).toEqual(["", "\0"]);
    expect(await scan(prefixRange(bytes("a")))).toEqual(["a", "a\0", "a\xff"]);
    expect(await scan(prefixRange(bytes("\xff")))).toEqual(["\xff\xff"]);
    expect(await scan({ from: keyAfter(bytes("a")), to: bytes("b") })).toEqual(["a\0", "a\xff"]);
    expect((await metadata.scan("others", {}, 1))[0].value).toBeInstanceOf(Uint8Array);
  });

  test("a snapshot shows every space at one moment, while commits and compaction go on", async () => {
    const metadata = await open();
    const keys = ["", ...Array.from({ length: 1200 }, (_, index) => `key ${index}`)];
    const fill = (value) => put(metadata, ...keys.flatMap((key) => [cell(key, value), cell(key, value, "others")]));
    await fill("old");
    const seen: string[] = [];
    for await (const page of metadata.snapshot()) {
      if (seen.length === 0) {
        await fill("new");
        await metadata.compact("space");
        await put(metadata, cell("key 999", undefined), cell("late", "new"));
      }
      seen.push(...page.map(({ space, key, value }) => `${space}/${text(key)}=${text(value)}`));
    }
    expect(seen.sort()).toEqual(keys.flatMap((key) => [`things/${key}=old`, `others/${key}=old`]).sort());

    let first;
    for await (const page of metadata.snapshot()) {
      first = text(page[0].value);
      break;
    }
    expect(first).toBe("new");
    await metadata.compact("erase");
  });

  test("a read after a scan of any length sees the latest commit", async () => {
    const metadata = await open();
    await put(metadata, ...Array.from({ length: 250 }, (_, index) => cell(`key ${index}`, "x")));
    for (const limit of [1, 100, 200, 300]) {
      expect(await metadata.scan("things", {}, limit)).toHaveLength(Math.min(limit, 250));
      await put(metadata, cell("key 0", `${limit}`));
      expect(await get(metadata, "key 0")).toEqual([`${limit}`]);
    }
  });

  test("a failed condition applies nothing", async () => {
    const metadata = await open();
    await put(metadata, cell("a", "1"));
    const increments = [{ space: "things", key: bytes("n"), amount: 1 }];
    for (const condition of [cell("a", "2"), cell("a", undefined), cell("b", "")]) {
      const commit = { conditions: [cell("a", "1"), condition], writes: [cell("c", "3")], increments };
      expect(await metadata.commit(commit)).toBe(false);
    }
    expect(await get(metadata, "c", "n")).toEqual([undefined, undefined]);
  });

  test("of many commits racing on one condition through two connections, one wins", async () => {
    const connect = place();
    const connections = [await open(connect), await open(connect)];
    const race = (_, index) =>
      connections[index % 2].commit({ conditions: [cell("a", undefined)], writes: [cell("a", `${index}`)] });
    const outcomes = await Promise.all(Array.from({ length: 20 }, race));
    expect(outcomes.filter(Boolean)).toHaveLength(1);
    expect(await get(connections[0], "a")).toEqual([`${outcomes.indexOf(true)}`]);
  });

  test("concurrent increments all count", async () => {
    const metadata = await open();
    const add = (amount) =>
      metadata.commit({ conditions: [], writes: [], increments: [{ space: "things", key: bytes("n"), amount }] });
    await Promise.all([5, 2 ** 45, -7, 1].map(add));
    expect(counterValue((await metadata.get("things", [bytes("n")]))[0])).toBe(2 ** 45 - 1);
  });

  test("a counter is a value like any other, also among commits that are sent together", async () => {
    const metadata = await open();
    const number = (value) => `\0\0\0\0\0\0\0${String.fromCharCode(value)}`;
    const add = (amount, rest = {}) =>
      metadata.commit({
        conditions: [],
        writes: [],
        increments: [{ space: "things", key: bytes("n"), amount }],
        ...rest,
      });
    const outcomes = await Promise.all([
      put(metadata, cell("n", number(10))),
      add(1),
      add(2, { conditions: [cell("n", number(10))] }),
      add(4, { conditions: [cell("n", number(11))] }),
      add(8, { conditions: [cell("n", number(15))], writes: [cell("n", number(20))] }),
    ]);
    expect(outcomes).toEqual([true, true, false, true, true]);
    expect((await metadata.scan("things", {}, 9)).map(({ value }) => text(value))).toEqual([number(28)]);
    const rows = [];
    for await (const page of metadata.snapshot()) rows.push(...page);
    expect(rows.map(({ value }) => text(value))).toEqual([number(28)]);
    await Promise.all([add(1), add(1), put(metadata, cell("n", undefined))]);
    expect(await get(metadata, "n")).toEqual([undefined]);
    await add(3);
    expect(await get(metadata, "n")).toEqual([number(3)]);
  });

  test("close waits for commits in flight, which are there on reopening", async () => {
    const connect = place();
    const metadata = await open(connect);
    const commits = [put(metadata, cell("a", "1")), put(metadata, cell("b", "2"))];
    await metadata.close();
    expect(await Promise.all(commits)).toEqual([true, true]);
    await expect(put(metadata, cell("c", "3"))).rejects.toMatchObject({ status: "UNAVAILABLE" });
    expect(await get(await open(connect), "a", "b", "c")).toEqual(["1", "2", undefined]);
  });
}
