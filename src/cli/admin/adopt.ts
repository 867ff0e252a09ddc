import type { Command } from "commander";
import { dataDirectoryOf } from "../../client/transport/endpoint.js";
import type { AdoptionReport } from "../../daemon/adopt.js";
import type { ServeFlags } from "../../daemon/settings.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { GlobalOptions } from "../context.js";
import { counted, printJson, printLine, visible } from "../output/print.js";

interface Flags extends Pick<ServeFlags, "metadata" | "packs" | "config"> {
  readonly yes?: boolean;
  readonly json?: boolean;
}

function describe(report: AdoptionReport, orphanDays: number): string[] {
  const { disagreement, metadataPlace, packsPlace, present, missing, orphans } = report;
  if (disagreement === undefined) return [`${metadataPlace} and ${packsPlace} agree, so there is nothing to adopt.`];
  return [
    `A daemon is refused, since ${disagreement}.`,
    `Packs that the metadata names and that are there: ${present}`,
    `Packs that it names and that are missing: ${missing}${missing > 0 ? ". The LOBs in them cannot be read" : ""}`,
    `Packs that it does not name: ${orphans}${orphans > 0 ? `. They go after ${counted(orphanDays, "day")}` : ""}`,
    "Whatever another copy of the metadata has committed is not in this one, and that copy will be refused.",
  ];
}

export function addAdoptCommand(program: Command): void {
  program
    .command("adopt")
    .description("let metadata that has moved, or is an older copy, take over the packs; stop the daemons first")
    .option("--yes", "do it; without this, only say what would be lost")
    .option("--metadata <url>", "the metadata in postgres://USER@HOST/DATABASE")
    .option("--packs <url>", "the packs under s3://BUCKET/PREFIX")
    .option("--config <file>", "take those two from the daemon's file of settings")
    .option("--json", "print a JSON object")
    .action(async ({ yes = false, json, ...given }: Flags, command: Command) => {
      // Loaded here so that the other commands start quickly and need no native module.
      const { adoptPacks } = await import("../../daemon/adopt.js");
      const settings = await (await import("../../daemon/settings.js")).loadSettings(given);
      const report = await adoptPacks(dataDirectoryOf(command.optsWithGlobals<GlobalOptions>().data), settings, yes);
      const { disagreement, present, missing, orphans } = report;
      const adopted = yes && disagreement !== undefined;
      if (json) printJson({ adopted, disagreement, present, missing, orphans });
      else for (const line of describe(report, settings.orphanDays)) printLine(visible(line));
      if (adopted && !json) printLine("Adopted. Start the daemon, and run `extgate check`.");
      if (disagreement === undefined || adopted) return;
      throw new ExtgateError(Errors.wrongDataSet, "the packs were not adopted", {
        remedy: "If no better copy of the metadata exists and no daemon runs on another, repeat this with --yes.",
      });
    });
}
