import type { Command } from "commander";
import type { CheckFinding, CheckProgress } from "../../client/index.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { withClient } from "../context.js";
import { counted, printJson, printLine, visible } from "../output/print.js";
import { formatBytes, ProgressBar } from "../output/progress.js";

const MEND = "Run `extgate shrink STORE`, which mends packs' listings and corrects totals.";
/** The gravest first. */
const REMEDIES: Record<CheckFinding["kind"], string> = {
  lob: "Store the content of each damaged LOB again, which heals all that share it; or remove it, or restore a backup.",
  unchecked: "Remove the reason given for each unchecked LOB, and check again.",
  pack: MEND,
  totals: MEND,
  unknown: "Upgrade this client, and check again.",
};

function describe({ kind, store, name, reason }: CheckFinding): string {
  if (kind === "lob") return `damaged ${store}/${name}: ${reason}`;
  return kind === "unchecked" ? `unchecked ${store}/${name}: ${reason}` : `fault in ${store}: ${reason}`;
}

async function report(steps: AsyncIterable<CheckProgress>, json: boolean): Promise<void> {
  let bar = new ProgressBar();
  let last = { lobCount: 0, checkedBytes: 0 };
  let findingCount = 0;
  const kinds = new Set<string>();
  try {
    for await (const { finding, totalBytes, ...counts } of steps) {
      last = counts;
      if (finding !== undefined) {
        bar.stop();
        bar = new ProgressBar();
        findingCount++;
        kinds.add(finding.kind);
        if (json) printJson(finding);
        else printLine(visible(describe(finding)));
      }
      bar.total = totalBytes;
      bar.update(counts.checkedBytes);
    }
  } finally {
    bar.stop();
  }
  const checked = `${counted(last.lobCount, "LOB")}, ${formatBytes(last.checkedBytes)}`;
  if (json) printJson({ ...last, findingCount });
  else if (findingCount === 0) printLine(`Checked ${checked}: all sound.`);
  const remedy = Object.entries(REMEDIES).find(([kind]) => kinds.has(kind))?.[1];
  if (remedy === undefined) return;
  const reason = `checked ${checked}, with ${counted(findingCount, "finding")}`;
  const isOnlyUnchecked = kinds.size === 1 && kinds.has("unchecked");
  throw new ExtgateError(isOnlyUnchecked ? Errors.storageFailed : Errors.dataDamaged, reason, { remedy });
}

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("read and verify everything stored, and name each damaged LOB")
    .argument("[store]", "check only this store")
    .option("--json", "print a JSON object a line: each finding, and then the counts")
    .action((store: string | undefined, flags: { json?: boolean }, command: Command) =>
      withClient(command, (client) => report(client.upkeep.check(store), flags.json === true)),
    );
}
