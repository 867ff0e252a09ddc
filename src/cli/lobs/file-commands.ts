/** The `extgate lob` commands for DBMS_LOB's FILEEXISTS, LOAD, CONVERT and CLOB2FILE calls. */

import type { Command } from "commander";
import type { TransferResult } from "../../client/index.js";
import { LOBMAXSIZE, type LobRef, parseLobName } from "../../values/lob.js";
import { parseBfileName } from "../../values/lob-words.js";
import { FILE_SIGNATURES } from "../../values/supplied/dbms-lob.js";
import { SAMPLE_BYTES } from "../../values/text/text-form.js";
import { argument, withClient } from "../context.js";
import { printJson, printLine, printNotice, visible } from "../output/print.js";
import { warnIfGarbled } from "./garbled-text.js";
import { CHARSET_HELP, parseNewFileName, parseNewName, position } from "./names.js";

interface Flags {
  readonly amount?: bigint;
  readonly destOffset?: bigint;
  readonly srcOffset?: bigint;
  readonly charset?: string;
  readonly append?: boolean;
  readonly json?: boolean;
}

const TRANSFERS = ["loadBlobFromFile", "loadClobFromFile", "loadFromFile", "convertToBlob", "convertToClob"] as const;

function report(result: TransferResult | undefined, { json }: Flags): void {
  if (json) printJson(result ?? {});
  else if (result) printLine(`next dest_offset ${result.destOffset}, next src_offset ${result.srcOffset}`);
  if (result?.warning) process.stderr.write("warning: characters that the character set lacks became ?\n");
}

function addTransfer(lob: Command, call: (typeof TRANSFERS)[number]): void {
  const { parameters, help } = FILE_SIGNATURES[call];
  const fromFile = parameters.some(({ type }) => type === "BFILE");
  const hasCharset = parameters.some(({ type }) => type === "CSID");
  const added = lob
    .command(call.toLowerCase())
    .description(help)
    .argument("<store/key>", "the destination, which is created if it does not exist")
    .argument(fromFile ? "<directory/filename>" : "<source>", fromFile ? "the BFILE" : "the source, as STORE/KEY")
    .option("--amount <n>", "how much of the source to take (default: all the rest)", position)
    .option("--dest-offset <n>", "where to write; the first position is 1", position)
    .option("--src-offset <n>", "where to read; the first position is 1", position)
    .option("--json", "print a JSON object");
  if (hasCharset) added.option("--charset <name>", `the character set of the bytes: ${CHARSET_HELP}`);
  added.action((destName: string, sourceName: string, flags: Flags, command: Command) => {
    const dest = argument(command, parseNewName, destName);
    const source = argument<LobRef>(command, fromFile ? parseBfileName : parseLobName, sourceName);
    const { amount = LOBMAXSIZE, destOffset, srcOffset, charset = "AL32UTF8" } = flags;
    return withClient(command, async (client) => {
      // One transaction, so that a failure leaves no empty LOB behind.
      const session = await client.openSession();
      try {
        const locator = await session.locators.locate(dest, { create: true });
        const result = await session.dbmsLob[call](locator, source, amount, destOffset, srcOffset, charset);
        const { kind, length } = await session.lobs.stat(locator);
        const sample = { offset: srcOffset, amount: Math.min(Number(amount), SAMPLE_BYTES) };
        const decoding = hasCharset ? { charset } : { charset: "AL16UTF16", command: "lob loadclobfromfile" };
        await warnIfGarbled({ name: sourceName, kind, ...decoding }, () => session.lobs.get(source, sample));
        await session.commit();
        report(result ?? undefined, flags);
        if (result && destOffset === undefined && length >= result.destOffset) {
          const trim = `lob trim ${destName} ${result.destOffset - 1}`;
          printNotice(
            `notice: the LOB was longer, and keeps its old content from ${result.destOffset} on; \`${trim}\` cuts that off`,
          );
        }
      } finally {
        await session.close().catch(() => undefined);
      }
    });
  });
}

export function addLobFileCommands(lob: Command): void {
  for (const transfer of TRANSFERS) addTransfer(lob, transfer);
  lob
    .command("fileexists")
    .description(FILE_SIGNATURES.fileExists.help)
    .argument("<directory/filename>", "such as scans/2024/0001.tif")
    .action((name: string, _flags: Flags, command: Command) => {
      const bfile = argument(command, parseBfileName, name);
      return withClient(command, async (client) => printLine(String(await client.dbmsLob.fileExists(bfile))));
    });
  lob
    .command("clob2file")
    .description(FILE_SIGNATURES.clob2File.help)
    .argument("<store/key>", "the CLOB")
    .argument("<directory/filename>", "such as exports/notes.txt")
    .option("--charset <name>", `the character set to write: ${CHARSET_HELP}`)
    .option("--append", "add to the file instead of replacing it")
    .action((sourceName: string, fileName: string, { charset, append }: Flags, command: Command) => {
      const source = argument(command, parseLobName, sourceName);
      const { directory, filename } = argument(command, parseNewFileName, fileName);
      return withClient(command, async (client) => {
        await client.dbmsLob.clob2File(source, directory, filename, charset, append ? "ab" : "wb");
        printLine(visible(`wrote ${directory}/${filename}`));
      });
    });
}
