import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { noise } from "../storage/fixture.js";
import { scratchDirectory } from "../storage/scratch.js";
import { TestDaemon } from "../support/daemon.js";
import { freshDataSet } from "./support.js";

const newData = () => path.join(scratchDirectory(), "data");

function start(options, data = newData()) {
  const daemon = new TestDaemon(data, options);
  onTestFinished(() => daemon.stop());
  return daemon.start();
}

test("a LOB outlives its daemon and that daemon's directory", async () => {
  const set = await freshDataSet();
  const first = await start(set);
  expect((await first.cli(["lob", "put", "files/a", "-"], { input: noise(300_000) })).status).toBe(0);
  expect(await first.stop()).toBe(0);
  const second = await start(set);
  expect((await second.cli(["lob", "get", "files/a", "-"])).bytes.equals(noise(300_000))).toBe(true);
});
