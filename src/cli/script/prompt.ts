/** The SQL prompt, where lines are gathered until they make whole statements, and the questions that scripts ask. */
import { createInterface, type Interface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { splitScript } from "../../sql/text/split.js";
import { visible } from "../output/print.js";
import { HISTORY_LINES, type History } from "./history.js";

const FIRST_PROMPT = "SQL> ";

/** readline has no public way to read without echo. */
type Editor = Interface & { _writeToOutput?: (text: string) => void };

function isWhole(text: string): boolean {
  const last = [...splitScript(text)].at(-1);
  if (last?.form === "command") return !/[^-]-$/.test(text.trimEnd().slice(-2));
  return last?.terminator !== "none";
}

export class Terminal {
  private readonly editor: Editor;
  private readonly typed: AsyncIterator<string>;
  /** The lines of the entry that is being typed. Undefined while one runs. */
  private entry: string[] | undefined;
  private isClosed = false;

  constructor(
    input: Readable,
    private readonly output: Writable,
    private readonly history?: History,
  ) {
    this.editor = createInterface({ input, output, history: history?.read().reverse(), historySize: HISTORY_LINES });
    this.typed = this.editor[Symbol.asyncIterator]();
    this.editor.on("close", () => (this.isClosed = true));
    this.editor.on("SIGINT", () => this.interrupt());
    // Answers to questions may be secret.
    this.editor.on("history", (lines) => this.entry === undefined && lines.shift());
  }

  /** Ctrl-C drops the entry that is being typed, and Ctrl-D ends them. */
  async *entries(): AsyncGenerator<string> {
    this.entry = [];
    for (;;) {
      const line = await this.read(
        this.entry.length === 0 ? FIRST_PROMPT : `${String(this.entry.length + 1).padStart(3)}  `,
      );
      if (line === undefined) break;
      this.entry.push(line);
      const text: string = this.entry.join("\n");
      if (!isWhole(text)) continue;
      this.entry = undefined;
      if (text.trim() !== "") this.history?.add(text);
      yield text;
      this.entry = [];
    }
    this.output.write(this.entry.length > 0 ? "\nThe unfinished statement was not run.\n" : "\n");
  }

  async ask(question: string, isHidden: boolean): Promise<string | undefined> {
    const answer = this.read(visible(question));
    if (!isHidden) return answer;
    this.editor._writeToOutput = (): void => {};
    try {
      return await answer;
    } finally {
      delete this.editor._writeToOutput;
      this.output.write("\n");
    }
  }

  close(): void {
    this.editor.close();
  }

  private async read(prompt: string): Promise<string | undefined> {
    this.editor.setPrompt(prompt);
    if (!this.isClosed) this.editor.prompt();
    return (await this.typed.next()).value;
  }

  private interrupt(): void {
    if (this.entry === undefined) {
      this.close();
      process.kill(process.pid, "SIGINT");
      return;
    }
    this.entry = [];
    this.editor.write("", { ctrl: true, name: "e" });
    this.editor.write("", { ctrl: true, name: "u" });
    this.output.write("\n");
    this.editor.setPrompt(FIRST_PROMPT);
    this.editor.prompt();
  }
}
