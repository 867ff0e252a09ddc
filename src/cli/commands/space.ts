import type { Command } from "commander";
import type { StoreSpace } from "../../client/index.js";
import { withClient } from "../context.js";
import { printJson, printTable } from "../output.js";
import { formatBytes } from "../progress.js";

function printSpace({ store, lobCount, logicalBytes, storedBytes }: StoreSpace): void {
  const saved = logicalBytes > storedBytes ? `${Math.floor(100 * (1 - storedBytes / logicalBytes))}%` : "-";
  const figures = ["LOBS", "LOGICAL", "STORED", "SAVED"].map((title) => ({ title, align: "right" as const }));
  printTable(
    [{ title: "STORE" }, ...figures],
    [[store, String(lobCount), formatBytes(logicalBytes), formatBytes(storedBytes), saved]],
  );
}

export function addSpaceCommand(program: Command): void {
  program
    .command("space")
    .description("show how much a store holds, and the room that takes after deduplication and compression")
    .argument("<store>", "such as files")
    .option("--json", "print a JSON object, with sizes in bytes")
    .action((store: string, flags: { json?: boolean }, command: Command) =>
      withClient(command, async (client) => {
        const space = await client.lobs.space(store);
        if (flags.json) printJson(space);
        else printSpace(space);
      }),
    );
}
