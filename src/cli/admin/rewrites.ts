import type { Command } from "commander";
import type { RewriteStatus } from "../../client/index.js";
import { AlreadyReported, withClient } from "../context.js";
import { printError, printJson, printNotice, printTable } from "../output/print.js";
import { formatBytes } from "../output/progress.js";
import { followRewrites } from "../output/rewrite-progress.js";

function needsUser({ state }: RewriteStatus): boolean {
  return state === "FAILED" || state === "WAITING_FOR_WALLET";
}

function printRewrites(rewrites: readonly RewriteStatus[]): void {
  printTable(
    [{ title: "STORE" }, { title: "STATE" }, { title: "DONE", align: "right" }, { title: "TOTAL", align: "right" }],
    rewrites.map(({ store, state, doneBytes, totalBytes }) => [
      store,
      state,
      formatBytes(doneBytes),
      formatBytes(totalBytes),
    ]),
  );
  for (const { error } of rewrites) if (error !== undefined) printError(error);
}

export function addRewritesCommand(program: Command): void {
  program
    .command("rewrites")
    .description("show the stores whose LOBs are being rewritten after a change of options")
    .option("--wait", "wait until all have finished; exit with status 1 if one has failed or needs the wallet")
    .option("--json", "print a JSON object for each, with sizes in bytes")
    .action((flags: { wait?: boolean; json?: boolean }, command: Command) =>
      withClient(command, async (client) => {
        const rewrites = await followRewrites(client, (all) => !flags.wait || all.every(needsUser));
        if (flags.json) for (const rewrite of rewrites) printJson(rewrite);
        else if (rewrites.length > 0) printRewrites(rewrites);
        else printNotice("No rewrite is under way.");
        if (flags.wait && rewrites.length > 0) throw new AlreadyReported();
      }),
    );
}
