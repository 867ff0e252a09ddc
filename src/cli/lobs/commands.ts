import { stat as statFile } from "node:fs/promises";
import type { Command } from "commander";
import type { ExtgateClient, LobInfo, LobRef } from "../../client/index.js";
import { Errors, isError } from "../../errors/index.js";
import { LOBMAXSIZE, parseLobName, type StoredLob, splitAtSlash } from "../../values/lob.js";
import { parseBfileName } from "../../values/lob-words.js";
import { AlreadyReported, argument, wholeNumber, withClient } from "../context.js";
import { blaming, withInput, writeOutput } from "../local-files.js";
import { printError, printJson, printLine, printTable, visible } from "../output/print.js";
import { formatBytes, ProgressBar } from "../output/progress.js";
import { addLobFileCommands } from "./file-commands.js";
import { getFolder } from "./folders/get.js";
import { putFolder } from "./folders/put.js";
import { parsePrefix } from "./folders/transfer.js";
import { HeadRecorder, headOfFile, warnIfGarbled } from "./garbled-text.js";
import { CHARSET_HELP, parseNewName, position } from "./names.js";

interface Flags {
  readonly json?: boolean;
  readonly bfile?: boolean;
  readonly recursive?: boolean;
  readonly force?: boolean;
  readonly charset?: string;
  readonly contentType?: string;
  readonly resumeSeconds?: number;
  readonly offset?: bigint;
  readonly amount?: bigint;
}

export const BFILE_HELP = "the name is DIRECTORY/FILENAME, a file in a DIRECTORY object";
const LENGTH_WIDTH = 13;
const TIME_WIDTH = "2024-02-29T13:05:09Z".length;

export function readableName(command: Command, flags: Flags, text: string): LobRef {
  if (text.startsWith("@")) return { locator: text.slice(1) };
  return argument<LobRef>(command, flags.bfile ? parseBfileName : parseLobName, text);
}

function formatTime(time: Date): string {
  return time.toISOString().replace(/\.\d+Z$/, "Z");
}

async function put(client: ExtgateClient, lob: StoredLob, file: string, flags: Flags): Promise<void> {
  const progress = new ProgressBar();
  const { charset, contentType, resumeSeconds } = flags;
  const options = { charset, contentType, onProgress: (bytes: number) => progress.update(bytes) };
  const onInterrupted = (): void => void process.stderr.write("notice: the upload was interrupted; resuming\n");
  const stats = file === "-" ? undefined : await blaming("read", file, () => statFile(file));
  const recorder = new HeadRecorder();
  const send = (): Promise<LobInfo> => {
    if (stats?.isFile()) {
      progress.total = stats.size;
      return client.lobs.putFile(lob, file, { ...options, resumeSeconds, onInterrupted });
    }
    return withInput(file, (data, size) => {
      progress.total = size;
      return client.lobs.put(lob, recorder.record(data), options);
    });
  };
  const info = await blaming("read", file, send).finally(() => progress.stop());
  await warnIfGarbled({ name: file === "-" ? "standard input" : file, kind: info.kind, charset }, () =>
    stats?.isFile() ? headOfFile(file) : recorder.head,
  );
  if (flags.json) printJson(info);
  else printLine(visible(`stored ${info.store}/${info.key} (${formatBytes(info.byteLength)})`));
}

async function get(
  client: ExtgateClient,
  lob: LobRef,
  file: string,
  { offset, amount, charset }: Flags,
): Promise<void> {
  const progress = new ProgressBar();
  if (file === "-" && process.stdout.isTTY) progress.stop();
  const onInfo = (info: LobInfo): void => {
    progress.total = Math.min(info.byteLength - Number(offset ?? 1) + 1, Number(amount ?? LOBMAXSIZE));
  };
  async function* counted(): AsyncIterable<Buffer> {
    let bytes = 0;
    for await (const piece of client.lobs.createReadStream(lob, { offset, amount, charset, onInfo })) {
      yield piece;
      bytes += piece.length;
      progress.update(bytes);
    }
  }
  await writeOutput(file, counted()).finally(() => progress.stop());
}

async function listStores(client: ExtgateClient, flags: Flags): Promise<void> {
  const stores = await client.lobs.stores();
  if (flags.json) {
    for (const store of stores) printJson(store);
    return;
  }
  printTable(
    [
      { title: "STORE" },
      { title: "KIND" },
      { title: "DEDUPLICATE" },
      { title: "COMPRESSION" },
      { title: "ENCRYPTION" },
    ],
    stores.map((store) => [
      store.name,
      store.kind,
      store.deduplicate ? "YES" : "NO",
      store.compression,
      store.encryption,
    ]),
  );
}

/** The columns have fixed widths, so that a listing of any length is printed as it arrives. */
async function listLobs(client: ExtgateClient, where: string, flags: Flags): Promise<void> {
  const printRow = (length: string, time: string, key: string): void =>
    printLine(`${length.padStart(LENGTH_WIDTH)}  ${time.padEnd(TIME_WIDTH)}  ${visible(key)}`);
  const { name, rest } = splitAtSlash(where);
  let needsTitles = !flags.json;
  for await (const info of client.lobs.list(name, { prefix: rest })) {
    if (needsTitles) printRow("LENGTH", "MODIFIED", "KEY");
    needsTitles = false;
    if (flags.json) printJson(info);
    else
      printRow(
        String(info.length),
        formatTime(info.modified),
        info.contentType ? `${info.key}  (${info.contentType})` : info.key,
      );
  }
}

async function stat(client: ExtgateClient, lob: LobRef, flags: Flags): Promise<void> {
  const info = await client.lobs.stat(lob);
  if (flags.json) return printJson(info);
  printTable(
    [{ title: "NAME" }, { title: "KIND" }, { title: "LENGTH", align: "right" }, { title: "MODIFIED" }],
    [[`${info.store}/${info.key}`, info.kind, String(info.length), formatTime(info.modified)]],
  );
}

/** Like rm(1), it goes on past a LOB that is missing. */
async function remove(client: ExtgateClient, lobs: readonly StoredLob[], flags: Flags): Promise<void> {
  let missing = false;
  for (const lob of lobs) {
    try {
      const removed = await client.lobs.remove(lob, { missingOk: flags.force });
      if (flags.json) printJson({ ...lob, removed });
    } catch (caught) {
      if (!isError(caught, Errors.noSuchLob)) throw caught;
      printError(caught);
      missing = true;
    }
  }
  if (missing) throw new AlreadyReported();
}

export function addLobCommands(program: Command): Command {
  const lob = program.command("lob").description("store, read, list and remove large objects");
  lob
    .command("put")
    .description("store a file as a LOB, or each file of a folder; the old value stays unless all of it arrives")
    .argument("<store/key>", "such as files/reports/2024.pdf")
    .argument("<file>", "the file or folder to store, or - for standard input")
    .option("-r, --recursive", "store a folder under STORE/PREFIX; implied when <file> is one")
    .option("--charset <name>", `for a CLOB, the file's character set: ${CHARSET_HELP}`)
    .option("--content-type <type>", "record a media type, such as application/pdf")
    .option("--resume-seconds <n>", "how long to try again after a lost connection (default: 60)", wholeNumber(0))
    .option("--json", "describe the stored LOB in JSON")
    .action(async (name: string, file: string, flags: Flags, command: Command) => {
      const stats = file === "-" ? undefined : await statFile(file).catch(() => undefined);
      if (flags.recursive || stats?.isDirectory()) {
        const where = argument(command, parsePrefix, name);
        return withClient(command, (client) => putFolder({ client, ...where, folder: file, flags }));
      }
      const target = argument(command, parseNewName, name);
      return withClient(command, (client) => put(client, target, file, flags));
    });
  lob
    .command("get")
    .description("read a LOB or a BFILE, or a range of it")
    .argument("<store/key>", "such as files/reports/2024.pdf")
    .argument("[file]", "the file to write, replaced only once all has arrived; or - for standard output", "-")
    .option("--offset <n>", "where to start; the first byte is 1", position)
    .option("--amount <n>", "how many bytes, or characters of a CLOB, to read at most", position)
    .option("--charset <name>", `for a CLOB, the character set to write: ${CHARSET_HELP}`)
    .option("--bfile", BFILE_HELP)
    .option("-r, --recursive", "write every LOB under STORE/PREFIX into the folder [file]")
    .option("--json", "with --recursive, print the summary in JSON")
    .action((name: string, file: string, flags: Flags, command: Command) => {
      if (flags.recursive) {
        if (file === "-" || flags.bfile || flags.offset || flags.amount) {
          command.error("error: --recursive needs a folder to write to, and takes no --bfile, --offset or --amount.");
        }
        const where = argument(command, parsePrefix, name);
        return withClient(command, (client) => getFolder({ client, ...where, folder: file, flags }));
      }
      if (flags.json) command.error("error: --json needs --recursive.");
      const source = readableName(command, flags, name);
      return withClient(command, (client) => get(client, source, file, flags));
    });
  lob
    .command("ls")
    .description("list the LOBs of a store, or with no argument the stores")
    .argument("[store/prefix]", "a store, and optionally a slash and the text that keys start with")
    .option("--json", "print one JSON object a line")
    .action((where: string | undefined, flags: Flags, command: Command) =>
      withClient(command, (client) =>
        where === undefined ? listStores(client, flags) : listLobs(client, where, flags),
      ),
    );
  lob
    .command("stat")
    .description("show the kind, length and time of a LOB or a BFILE")
    .argument("<store/key>", "such as files/reports/2024.pdf")
    .option("--bfile", BFILE_HELP)
    .option("--json", "print a JSON object")
    .action((name: string, flags: Flags, command: Command) => {
      const subject = readableName(command, flags, name);
      return withClient(command, (client) => stat(client, subject, flags));
    });
  lob
    .command("rm")
    .description("remove LOBs")
    .argument("<store/key...>", "such as files/reports/2024.pdf")
    .option("-f, --force", "do not fail for a LOB that does not exist")
    .option("--json", "print one JSON object for each LOB")
    .action((names: string[], flags: Flags, command: Command) => {
      const targets = names.map((name) => argument(command, parseLobName, name));
      return withClient(command, (client) => remove(client, targets, flags));
    });
  addLobFileCommands(lob);
  return lob;
}
