/** `backup` and `restore`. Their storage code is loaded on use, so that other commands need no native module. */
import { existsSync, realpathSync } from "node:fs";
import path from "node:path";
import type { Command } from "commander";
import type { ExtgateClient } from "../../client/index.js";
import { dataDirectoryOf } from "../../client/transport/endpoint.js";
import type { ServeFlags } from "../../daemon/settings.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { BackupSnapshot } from "../../storage/backup/folder.js";
import { showPostgresUrl } from "../../storage/postgres-client.js";
import { AlreadyReported, type GlobalOptions, wholeNumber, withClient } from "../context.js";
import { blaming } from "../local-files.js";
import { printJson, printLine, printNotice, printTable, visible } from "../output/print.js";
import { formatBytes, ProgressBar } from "../output/progress.js";

interface Flags extends Pick<ServeFlags, "metadata" | "packs" | "config"> {
  readonly keep?: number;
  readonly verify?: boolean;
  readonly snapshot?: number;
  readonly list?: boolean;
  readonly json?: boolean;
}

/** The folder and those above it that exist, with links resolved. */
function* enclosing(folder: string): Iterable<string> {
  let current = folder;
  while (!existsSync(current)) current = path.dirname(current);
  for (current = realpathSync(current); ; current = path.dirname(current)) {
    yield current;
    if (current === path.dirname(current)) return;
  }
}

/** Goes by the files of a data directory, since a client that is given an address does not know the daemon's. */
function refuseInDataDirectory(dest: string): void {
  for (const folder of enclosing(dest)) {
    if (!["lock", "admin.token"].every((name) => existsSync(path.join(folder, name)))) continue;
    throw new ExtgateError(Errors.unfitFolder, `${dest} is inside the data directory ${folder}`, {
      remedy: "Name a folder elsewhere, best on another disk.",
    });
  }
}

function refuseInBackup(data: string, source: string): void {
  if (!existsSync(source) || ![...enclosing(data)].includes(realpathSync(source))) return;
  throw new ExtgateError(Errors.unfitFolder, `the data directory ${data} is inside the backup ${source}`, {
    remedy: "Pass --data with a folder elsewhere.",
  });
}

function showOn(progress: ProgressBar): (bytes: number, total: number) => void {
  return (bytes, total) => {
    progress.total = total;
    progress.update(bytes);
  };
}

function reportFaults(faults: BackupSnapshot["faults"], remedy: string): void {
  if (faults.length === 0) return;
  for (const { pack, reason } of faults) printNotice(`pack ${pack} was damaged on the daemon's disk: ${reason}`);
  printNotice(`  -> ${remedy}`);
  throw new AlreadyReported();
}

async function backUp(client: ExtgateClient, dest: string, { keep, verify, json }: Flags): Promise<void> {
  const { writeBackup } = await import("../../storage/backup/write.js");
  const progress = new ProgressBar();
  const onNotice = (text: string): void => printNotice(`notice: ${text}`);
  const result = await blaming("write", dest, () => {
    refuseInDataDirectory(dest);
    const options = { keep, verify, onNotice, onProgress: showOn(progress) };
    return writeBackup(dest, (held) => client.upkeep.backUp(held), options);
  }).finally(() => progress.stop());
  if (json) printJson(result);
  else {
    printLine(visible(`Wrote snapshot ${result.snapshot} to ${dest}.`));
    printLine(`Metadata: ${formatBytes(result.metadataBytes)}`);
    printLine(`New packs transferred: ${result.sentPacks} (${formatBytes(result.sentBytes)})`);
    printLine(`Packs already there: ${result.reusedPacks} (${formatBytes(result.reusedBytes)})`);
    if (keep !== undefined) printLine(`Older snapshots pruned: ${result.prunedSnapshots}`);
  }
  reportFaults(result.faults, "Run `extgate check` to see which LOBs are affected. No older snapshot was pruned.");
}

async function list(source: string, { json }: Flags): Promise<void> {
  const { BackupFolder } = await import("../../storage/backup/folder.js");
  const { damageIn } = await import("../../storage/backup/files.js");
  const { sizeOf } = await import("../../storage/backup/write.js");
  const folder = await BackupFolder.forReading(source);
  const rows: string[][] = [];
  try {
    for (const snapshot of await folder.snapshots()) {
      const damage = await damageIn(async () => {
        const { takenAt, packs, faults } = await folder.read(snapshot);
        if (json) printJson({ snapshot, takenAt, packs: packs.length, packBytes: sizeOf(packs), faults });
        rows.push([String(snapshot), takenAt, formatBytes(sizeOf(packs)), String(faults.length)]);
      });
      if (damage !== undefined) printNotice(`notice: ${damage}`);
    }
  } finally {
    await folder.close();
  }
  if (!json)
    printTable(
      ["SNAPSHOT", "TAKEN", "PACKS", "FAULTS"].map((title) => ({ title })),
      rows,
    );
}

async function restoreInto(data: string, source: string, flags: Flags): Promise<void> {
  const { restore } = await import("../../daemon/restore.js");
  const { loadSettings } = await import("../../daemon/settings.js");
  const { metadata, packs } = await loadSettings({
    metadata: flags.metadata,
    packs: flags.packs,
    config: flags.config,
  });
  if (metadata === undefined) refuseInBackup(data, source);
  const progress = new ProgressBar();
  const options = { snapshot: flags.snapshot, metadata, packs, onProgress: showOn(progress) };
  const { number, takenAt, faults, foreign } = await restore(data, source, options).finally(() => progress.stop());
  const target = metadata === undefined ? { data, packs } : { metadata: showPostgresUrl(metadata), packs };
  const places = Object.values(target).filter(Boolean).join(" and ");
  if (flags.json) printJson({ snapshot: number, takenAt, ...target, faults });
  else printLine(visible(`Restored snapshot ${number} of ${takenAt} into ${places}.`));
  if (foreign.length > 0) {
    printNotice(
      `warning: these snapshots are of another data set: ${foreign.join(", ")}. If you meant one of them, restore it into a new place with --snapshot.`,
    );
  }
  reportFaults(
    faults,
    "All else was restored. Start the daemon, and run `extgate check` to see which LOBs are affected.",
  );
}

export function addBackupCommands(program: Command): void {
  program
    .command("backup")
    .description("add a consistent snapshot of everything to a folder on this machine, while the daemon runs")
    .argument("<dest>", "a new or empty folder, or an earlier backup, to which only new packs are transferred")
    .option("--keep <n>", "afterwards, remove all but the newest n snapshots (default: keep all)", wholeNumber(1))
    .option("--verify", "first read the packs that are there, and fetch again those that are damaged")
    .option("--json", "print a JSON object, with sizes in bytes")
    .action((dest: string, flags: Flags, command: Command) =>
      withClient(command, (client) => backUp(client, path.resolve(dest), flags), { inSession: false }),
    );
  program
    .command("restore")
    .description("fill an empty data directory, or an empty database and prefix, from a backup")
    .argument("<source>", "a folder that `extgate backup` has written")
    .option("--snapshot <n>", "which snapshot to restore (default: the newest)", wholeNumber(1))
    .option("--metadata <url>", "restore the metadata into postgres://USER@HOST/DATABASE")
    .option("--packs <url>", "restore the LOBs' bytes under s3://BUCKET/PREFIX")
    .option("--config <file>", "take those two from the daemon's file of settings")
    .option("--list", "only list the snapshots")
    .option("--json", "print JSON objects")
    .action((given: string, flags: Flags, command: Command) => {
      const source = path.resolve(given);
      const data = dataDirectoryOf(command.optsWithGlobals<GlobalOptions>().data);
      if (flags.list) return blaming("read", source, () => list(source, flags));
      return blaming("read", `${source}, or write ${data}`, () => restoreInto(data, source, flags));
    });
}
