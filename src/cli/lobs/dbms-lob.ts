/** DBMS_LOB's subprograms as `extgate lob` commands, with Oracle's names and argument order. */

import type { Command } from "commander";
import type { DbmsLob, LobBuffer, LobRef, NumberInput, StoreKind } from "../../client/index.js";
import { LOBMAXSIZE } from "../../values/lob.js";
import { isNumeral } from "../../values/scalars/numeric.js";
import { withClient } from "../context.js";
import { writeOutput } from "../local-files.js";
import { forStandardOutput, printJson, printLine, visible } from "../output/print.js";
import { BFILE_HELP, readableName } from "./commands.js";
import { warnIfGarbled } from "./garbled-text.js";

interface Flags {
  readonly json?: boolean;
  readonly hex?: boolean;
  readonly bfile?: boolean;
}

/** A command's words, by their place. One of the wrong form is wrong usage. */
class Words {
  constructor(private readonly command: Command) {}

  lob(index: number): LobRef {
    return readableName(this.command, this.command.opts<Flags>(), this.text(index));
  }

  text(index: number): string {
    return this.command.args[index] ?? "";
  }

  number(index: number): NumberInput {
    const text = this.command.args[index];
    if (text === undefined || isNumeral(text)) return text;
    if (/^null$/i.test(text)) return null;
    if (/^(max|lobmaxsize)$/i.test(text)) return LOBMAXSIZE;
    return this.refuse(index, "a number, MAX or NULL");
  }

  buffer(index: number): LobBuffer {
    const text = this.text(index);
    // Node turns an argument's invalid bytes into U+FFFD.
    if (text.includes("\ufffd")) return this.refuse(index, "valid UTF-8 without U+FFFD, or hexadecimal with --hex");
    if (!this.command.opts<Flags>().hex) return Buffer.from(text);
    return /^([\da-f]{2})*$/i.test(text) ? Buffer.from(text, "hex") : this.refuse(index, "pairs of hexadecimal digits");
  }

  kind(index: number): StoreKind {
    const kind = this.text(index).toUpperCase();
    return kind === "BLOB" || kind === "CLOB" || kind === "NCLOB" ? kind : this.refuse(index, "BLOB, CLOB or NCLOB");
  }

  private refuse(index: number, expected: string): never {
    const name = this.command.registeredArguments[index]?.name();
    return this.command.error(
      `error: ${name} is ${visible(JSON.stringify(this.text(index)))}, but must be ${expected}.`,
    );
  }
}

interface Subprogram {
  /** The name and the arguments. */
  readonly usage: string;
  readonly summary: string;
  /** `files` takes BFILEs; `data` also prints a buffer. */
  readonly reads?: "files" | "data";
  run(dbmsLob: DbmsLob, words: Words): Promise<unknown>;
}

const SUBPROGRAMS: readonly Subprogram[] = [
  { usage: "getlength <lob>", summary: "print the length", reads: "files", run: (d, w) => d.getLength(w.lob(0)) },
  {
    usage: "read <lob> <amount> <offset>",
    summary: "print a range; fails if it starts past the end",
    reads: "data",
    run: async (d, w) => (await d.read(w.lob(0), w.number(1), w.number(2))).buffer,
  },
  {
    usage: "substr <lob> [amount] [offset]",
    summary: "print a range of at most 32767 bytes",
    reads: "data",
    run: (d, w) => d.substr(w.lob(0), w.number(1), w.number(2)),
  },
  {
    usage: "instr <lob> <pattern> [offset] [nth]",
    summary: "print the position of a match, or 0",
    reads: "files",
    run: (d, w) => d.instr(w.lob(0), w.buffer(1), w.number(2), w.number(3)),
  },
  {
    usage: "compare <lob_1> <lob_2> [amount] [offset_1] [offset_2]",
    summary: "print -1, 0 or 1",
    reads: "files",
    run: (d, w) => d.compare(w.lob(0), w.lob(1), w.number(2), w.number(3), w.number(4)),
  },
  {
    usage: "write <lob> <amount> <offset> <buffer>",
    summary: "overwrite a range",
    run: (d, w) => d.write(w.lob(0), w.number(1), w.number(2), w.buffer(3)),
  },
  {
    usage: "writeappend <lob> <amount> <buffer>",
    summary: "write at the end",
    run: (d, w) => d.writeAppend(w.lob(0), w.number(1), w.buffer(2)),
  },
  {
    usage: "append <dest_lob> <src_lob>",
    summary: "append one LOB to another",
    run: (d, w) => d.append(w.lob(0), w.lob(1)),
  },
  {
    usage: "copy <dest_lob> <src_lob> <amount> [dest_offset] [src_offset]",
    summary: "overwrite with a range of another LOB",
    run: (d, w) => d.copy(w.lob(0), w.lob(1), w.number(2), w.number(3), w.number(4)),
  },
  {
    usage: "erase <lob> <amount> [offset]",
    summary: "replace a range with zeros or spaces, and print the amount",
    run: (d, w) => d.erase(w.lob(0), w.number(1), w.number(2)),
  },
  { usage: "trim <lob> <newlen>", summary: "shorten a LOB", run: (d, w) => d.trim(w.lob(0), w.number(1)) },
  {
    usage: "fragment-insert <lob> <amount> <offset> <buffer>",
    summary: "insert before an offset",
    run: (d, w) => d.fragmentInsert(w.lob(0), w.number(1), w.number(2), w.buffer(3)),
  },
  {
    usage: "fragment-delete <lob> <amount> <offset>",
    summary: "cut a range out",
    run: (d, w) => d.fragmentDelete(w.lob(0), w.number(1), w.number(2)),
  },
  {
    usage: "fragment-replace <lob> <old_amount> <new_amount> <offset> <buffer>",
    summary: "replace a range with data of any length",
    run: (d, w) => d.fragmentReplace(w.lob(0), w.number(1), w.number(2), w.number(3), w.buffer(4)),
  },
  {
    usage: "fragment-move <lob> <amount> <src_offset> <dest_offset>",
    summary: "move a range",
    run: (d, w) => d.fragmentMove(w.lob(0), w.number(1), w.number(2), w.number(3)),
  },
  {
    usage: "getoptions <lob> <option_types>",
    summary: "print the sum of the options that are on: compress 1, encrypt 2, deduplicate 4",
    run: (d, w) => d.getOptions(w.lob(0), w.number(1)),
  },
  {
    usage: "setoptions <lob> <option_types> <options>",
    summary: "switch compression or deduplication for one LOB",
    run: (d, w) => d.setOptions(w.lob(0), w.number(1), w.number(2)),
  },
  { usage: "getcontenttype <lob>", summary: "print the content type", run: (d, w) => d.getContentType(w.lob(0)) },
  {
    usage: "setcontenttype <lob> <contenttype>",
    summary: "set the content type; empty text clears it",
    run: (d, w) => d.setContentType(w.lob(0), w.text(1)),
  },
  {
    usage: "open <lob> [open_mode]",
    summary: "in a session: open a LOB read-only (0) or read-write (1)",
    run: (d, w) => d.open(w.lob(0), w.number(1)),
  },
  { usage: "close <lob>", summary: "in a session: close a LOB", run: (d, w) => d.close(w.lob(0)) },
  { usage: "isopen <lob>", summary: "print 1 or 0", run: (d, w) => d.isOpen(w.lob(0)) },
  {
    usage: "createtemporary <kind>",
    summary: "in a session: make a temporary BLOB, CLOB or NCLOB, and print its @locator",
    run: async (d, w) => `@${(await d.createTemporary(w.kind(0))).locator}`,
  },
  {
    usage: "freetemporary <lob>",
    summary: "in a session: free a temporary LOB",
    run: (d, w) => d.freeTemporary(w.lob(0)),
  },
  { usage: "istemporary <lob>", summary: "print 1 or 0", run: (d, w) => d.isTemporary(w.lob(0)) },
  { usage: "issecurefile <lob>", summary: "print true or false", run: (d, w) => d.isSecureFile(w.lob(0)) },
  {
    usage: "getchunksize <lob>",
    summary: "print Oracle's chunk size in bytes",
    run: (d, w) => d.getChunkSize(w.lob(0)),
  },
  {
    usage: "get-storage-limit <lob>",
    summary: "print the greatest length that the LOB can have",
    run: (d, w) => d.getStorageLimit(w.lob(0)),
  },
];

const NOTES = `
A LOB is STORE/KEY or, with --session, an @locator. A number may be MAX or NULL. Offsets start at 1.
Amounts and offsets count bytes in a BLOB or BFILE, and UTF-16 units in a CLOB or NCLOB.`;

async function print(result: unknown, { reads }: Subprogram, { json, hex }: Flags): Promise<void> {
  const bytes = reads === "data" && result !== null ? Buffer.from(result as Buffer | string) : undefined;
  const asHex = hex || Buffer.isBuffer(result) ? bytes?.toString("hex") : undefined;
  if (json) return printJson(result === undefined ? {} : { result: asHex ?? result });
  if (typeof result === "string" && reads === "data" && !hex)
    return void process.stdout.write(forStandardOutput(result));
  if (bytes !== undefined && !hex)
    return writeOutput(
      "-",
      (async function* () {
        yield bytes;
      })(),
    );
  if (result === null) return reads === "data" ? undefined : printLine("NULL");
  if (result !== undefined) printLine(asHex ?? visible(String(result)));
}

export function addDbmsLobCommands(lob: Command): void {
  for (const subprogram of SUBPROGRAMS) {
    const { usage, summary, reads, run } = subprogram;
    const command = lob.command(usage).helpGroup("DBMS_LOB:").description(summary).addHelpText("after", NOTES);
    command.option("--json", 'print {"result": ...}, with bytes in hexadecimal');
    if (reads !== undefined) command.option("--bfile", BFILE_HELP);
    if (reads === "data" || /<buffer>|<pattern>/.test(usage)) command.option("--hex", "the data is in hexadecimal");
    command.action(() =>
      withClient(command, async (client) => {
        const [words, flags] = [new Words(command), command.opts<Flags>()];
        await print(await run(client.dbmsLob, words), subprogram, flags);
        if (!flags.hex || !usage.endsWith("<buffer>")) return;
        // The write has happened, so nothing here may fail the command: its user may have no right to read.
        const { kind } = await client.lobs.stat(words.lob(0)).catch(() => ({ kind: "BLOB" as const }));
        await warnIfGarbled({ name: "the buffer", kind, command: "lob put" }, () =>
          Buffer.from(command.args.at(-1) ?? "", "hex"),
        );
      }),
    );
  }
}
