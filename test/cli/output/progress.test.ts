import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { formatBytes, ProgressBar } from "../../../src/cli/output/progress.js";

beforeEach(() => void vi.stubEnv("TERM", "xterm"));
afterEach(() => void vi.unstubAllEnvs());

function drawn(terminal: { isTTY: boolean; columns?: number }, total?: number) {
  const writes: string[] = [];
  const progress = new ProgressBar({ ...terminal, write: (text) => writes.push(text.replace("\r\x1b[K", "|")) });
  progress.total = total;
  progress.update(1024);
  progress.stop();
  progress.update(2048);
  return writes.join("");
}

test("the bar is drawn on a terminal, fits it, and is cleared", () => {
  expect(drawn({ isTTY: true }, 4096)).toMatch(/^\|\[#{6}-{18}\] {2}25% {2}1.0 KiB of 4.0 KiB {2}.*\/s\|$/);
  expect(drawn({ isTTY: true })).toMatch(/^\|1.0 KiB {2}.*\/s\|$/);
  expect(drawn({ isTTY: true, columns: 10 }, 4096)).toBe("|[######--|");
  expect(drawn({ isTTY: false }, 4096)).toBe("");
});

test("sizes change unit where they would round up to 1024", () => {
  const sizes = [0, 1023, 1024, 2 ** 20 - 1, 1.5 * 2 ** 30];
  expect(sizes.map(formatBytes)).toEqual(["0 B", "1023 B", "1.0 KiB", "1.0 MiB", "1.5 GiB"]);
});
