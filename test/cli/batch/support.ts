import { writeFileSync } from "node:fs";
import { beforeAll, vi } from "vitest";
import { withRows } from "../../../src/cli/batch/input.js";
import { Parameters } from "../../../src/cli/batch/parameters.js";
import { scratchFolder } from "../../support/daemon.js";

export const routine = (parameters, types = []) =>
  new Parameters([
    { parameters: Object.entries(parameters).map(([name, type]) => ({ name, type, mode: "IN" })), types },
  ]);

/** Reads files as `--batch` does, without its notices. */
export function rowReader() {
  const file = `${scratchFolder()}/input`;
  beforeAll(() => {
    const notices = vi.spyOn(process.stderr, "write").mockReturnValue(true);
    return () => notices.mockRestore();
  });

  /** Each row as its line and then its values, in the order of the parameters. */
  async function read(parameters, content, flags = {}) {
    writeFileSync(file, content);
    const found = [];
    await withRows(file, parameters, flags, async (rows) => {
      for await (const { line, names, values } of rows) {
        const ordered = names ? parameters.names.map((name) => values[names.indexOf(name)]) : values;
        found.push([line, ...ordered.map((value) => value?.value ?? value)]);
      }
    });
    return found;
  }
  return { read, valuesOf: async (...args) => (await read(...args)).map(([, ...values]) => values) };
}
