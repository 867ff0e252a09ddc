/** Invariant: a password never comes from the arguments, where other users and the shell's history would see it. */
import { readFile } from "node:fs/promises";
import { buffer, text } from "node:stream/consumers";
import { Errors, ExtgateError, isError, messageOf } from "../../errors/index.js";
import { passwordInFile } from "../../values/text/password.js";
import { decodeText } from "../../values/text/text-decoding.js";
import { Terminal } from "../script/prompt.js";

export interface Password {
  /** As the daemon reads the same file, and as its user would type it. */
  readonly text: string;
  /** The same bytes taken for UTF-8. A wallet may have been created with this. */
  readonly asUtf8: string;
}

async function passwordsIn(bytes: Buffer): Promise<Password[]> {
  const asUtf8 = bytes.toString();
  // Random bytes are no text, but serve as a password.
  const decoded = await text(decodeText([bytes], "the password")).catch(() => asUtf8);
  const utf8Lines = asUtf8.split(/\r?\n/);
  return decoded
    .split(/\r?\n/)
    .map((line, at) => ({ text: passwordInFile(line), asUtf8: passwordInFile(utf8Lines[at] ?? "") }));
}

/** Runs `work` with the password and, if that is wrong, with its other reading. */
export async function withPassword({ text, asUtf8 }: Password, work: (text: string) => Promise<void>): Promise<void> {
  try {
    await work(text);
  } catch (caught) {
    if (asUtf8 === text || asUtf8 === "" || !isError(caught, Errors.wrongWalletPassword)) throw caught;
    await work(asUtf8);
  }
}

/** Gets passwords from files, from the terminal, or from the lines of standard input in turn. */
export class Passwords {
  private terminal: Terminal | undefined;
  private lines: Password[] | undefined;

  async get(file: string | undefined, { isNew = false } = {}): Promise<Password> {
    const none = { text: "", asUtf8: "" };
    if (file !== undefined && file !== "-") return (await passwordsIn(await this.read(file)))[0] ?? none;
    if (!process.stdin.isTTY) {
      this.lines ??= await passwordsIn(await buffer(process.stdin));
      return this.lines.shift() ?? none;
    }
    const typed = await this.ask(isNew ? "New wallet password: " : "Wallet password: ");
    if (!isNew || typed === (await this.ask("Again: "))) return { text: typed, asUtf8: typed };
    throw new ExtgateError(Errors.badRequest, "the two passwords differ", { remedy: "Run the command again." });
  }

  close(): void {
    this.terminal?.close();
  }

  private async ask(question: string): Promise<string> {
    this.terminal ??= new Terminal(process.stdin, process.stderr);
    return (await this.terminal.ask(question, true)) ?? "";
  }

  private async read(file: string): Promise<Buffer> {
    try {
      return await readFile(file);
    } catch (cause) {
      const remedy = "Name a file whose first line is the password.";
      throw new ExtgateError(Errors.localFile, `cannot read ${file}: ${messageOf(cause)}`, { remedy, cause });
    }
  }
}
