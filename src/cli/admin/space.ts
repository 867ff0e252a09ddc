import type { Command } from "commander";
import type { MeasuredStore, StoreSpace } from "../../client/index.js";
import { withClient } from "../context.js";
import { printJson, printTable } from "../output/print.js";
import { formatBytes } from "../output/progress.js";

function printSpace(space: StoreSpace & Partial<MeasuredStore>): void {
  const { store, lobCount, logicalBytes, deduplicatedBytes, storedBytes, reclaimableBytes } = space;
  const sizes = [logicalBytes, deduplicatedBytes, storedBytes, reclaimableBytes];
  const saved = logicalBytes > storedBytes ? `${Math.floor(100 * (1 - storedBytes / logicalBytes))}%` : "-";
  const figures = ["LOBS", "LOGICAL", "DEDUPLICATED", "STORED", "RECLAIMABLE", "SAVED"].map((title) => ({
    title,
    align: "right" as const,
  }));
  printTable(
    [{ title: "STORE" }, ...figures],
    [[store, String(lobCount), ...sizes.map((bytes) => (bytes === undefined ? "-" : formatBytes(bytes))), saved]],
  );
}

export function addSpaceCommand(program: Command): void {
  program
    .command("space")
    .description("show how much a store holds, and the room that takes after deduplication and compression")
    .argument("<store>", "such as files")
    .option("--json", "print a JSON object, with sizes in bytes")
    .option("--quick", "answer at once, leaving out the deduplicated and reclaimable sizes")
    .action((store: string, flags: { json?: boolean; quick?: boolean }, command: Command) =>
      withClient(command, async (client) => {
        const space = await (flags.quick ? client.lobs.space(store) : client.upkeep.measure(store));
        if (flags.json) printJson(space);
        else printSpace(space);
      }),
    );
}
