import type { Command } from "commander";
import { withClient } from "../context.js";
import { printJson, printLine } from "../output/print.js";
import { formatBytes } from "../output/progress.js";

export function addShrinkCommand(program: Command): void {
  program
    .command("shrink")
    .description("give back now the space that a store no longer needs")
    .argument("<store>", "such as files")
    .option("--json", "print a JSON object, with sizes in bytes")
    .action((store: string, flags: { json?: boolean }, command: Command) =>
      withClient(command, async (client) => {
        const shrunk = await client.upkeep.shrink(store);
        if (flags.json) return printJson(shrunk);
        printLine(`Reclaimed ${formatBytes(shrunk.reclaimedBytes)} from ${shrunk.store}.`);
        if (shrunk.heldBytes === 0) return;
        printLine(`${formatBytes(shrunk.heldBytes)} more is kept until the locators and uploads that use it end.`);
      }),
    );
}
