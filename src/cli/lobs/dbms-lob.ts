/** DBMS_LOB's subprograms as `extgate lob` commands, derived from their signatures. */

import type { Command } from "commander";
import type { LobBuffer, LobRef, NumberInput, StoreKind } from "../../client/index.js";
import { LOBMAXSIZE } from "../../values/lob.js";
import { isNumeral } from "../../values/scalars/numeric.js";
import { LOB_SIGNATURES } from "../../values/supplied/dbms-lob.js";
import {
  type BuiltinParameter,
  type BuiltinSignature,
  type BuiltinType,
  inputsOf,
  isLocatorType,
  outputsOf,
} from "../../values/supplied/signature.js";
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

  value(type: BuiltinType, index: number): unknown {
    if (isLocatorType(type)) return this.lob(index);
    if (type === "INTEGER") return this.number(index);
    if (type === "BUFFER") return this.buffer(index);
    return type === "NEW LOB" ? this.kind(index) : this.text(index);
  }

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

const NOTES = `
A LOB is STORE/KEY or, with --session, an @locator. A number may be MAX or NULL. Offsets start at 1.
Amounts and offsets count bytes in a BLOB or BFILE, and UTF-16 units in a CLOB or NCLOB.`;

/** Of several outputs a command prints the buffer, and it prints a locator as commands take one. */
function resultOf(returned: unknown): unknown {
  if (typeof returned !== "object" || returned === null || Buffer.isBuffer(returned)) return returned;
  if ("locator" in returned) return `@${returned.locator}`;
  return "buffer" in returned ? returned.buffer : returned;
}

async function print(result: unknown, printsData: boolean, { json, hex }: Flags): Promise<void> {
  const bytes = printsData && result !== null ? Buffer.from(result as Buffer | string) : undefined;
  const asHex = hex || Buffer.isBuffer(result) ? bytes?.toString("hex") : undefined;
  if (json) return printJson(result === undefined ? {} : { result: asHex ?? result });
  if (typeof result === "string" && printsData && !hex) return void process.stdout.write(forStandardOutput(result));
  if (bytes !== undefined && !hex)
    return writeOutput(
      "-",
      (async function* () {
        yield bytes;
      })(),
    );
  if (result === null) return printsData ? undefined : printLine("NULL");
  if (result !== undefined) printLine(asHex ?? visible(String(result)));
}

function wordOf({ name, type, default: fallback, optional }: BuiltinParameter): string {
  const word = type === "NEW LOB" ? "kind" : name === "lob_loc" ? "lob" : name;
  return optional || fallback !== undefined ? `[${word}]` : `<${word}>`;
}

function addSubprogram(lob: Command, name: keyof typeof LOB_SIGNATURES): void {
  const signature: BuiltinSignature = LOB_SIGNATURES[name];
  const inputs = inputsOf(signature).filter(({ isHint }) => !isHint);
  const printsData = outputsOf(signature).some(({ type }) => type === "BUFFER");
  // A BFILE that is given by name is never open, so OPEN, CLOSE and ISOPEN take only its locator.
  const takesBfile = name !== "isOpen" && inputs.some(({ mode, type }) => mode === "IN" && type === "ANY LOB");
  const usage = [signature.name.toLowerCase().replaceAll("_", "-"), ...inputs.map(wordOf)].join(" ");
  const command = lob.command(usage).helpGroup("DBMS_LOB:").description(signature.help).addHelpText("after", NOTES);
  command.option("--json", 'print {"result": ...}, with bytes in hexadecimal');
  if (takesBfile) command.option("--bfile", BFILE_HELP);
  if (printsData || inputs.some(({ type }) => type === "BUFFER")) command.option("--hex", "the data is in hexadecimal");
  command.action(() =>
    withClient(command, async (client) => {
      const [words, flags] = [new Words(command), command.opts<Flags>()];
      const values = inputs.map(({ type }, index) => words.value(type, index));
      await print(resultOf(await Reflect.apply(client.dbmsLob[name], client.dbmsLob, values)), printsData, flags);
      if (!flags.hex || inputs.at(-1)?.name !== "buffer") return;
      // The write has happened, so nothing here may fail the command: its user may have no right to read.
      const { kind } = await client.lobs.stat(words.lob(0)).catch(() => ({ kind: "BLOB" as const }));
      await warnIfGarbled({ name: "the buffer", kind, command: "lob put" }, () =>
        Buffer.from(command.args.at(-1) ?? "", "hex"),
      );
    }),
  );
}

export function addDbmsLobCommands(lob: Command): void {
  for (const name of Object.keys(LOB_SIGNATURES)) addSubprogram(lob, name as keyof typeof LOB_SIGNATURES);
}
