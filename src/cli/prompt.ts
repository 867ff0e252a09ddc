/** The SQL prompt: lines are gathered until they make whole statements. */
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { type Span, splitScript } from "../ddl/split.js";

const FIRST_PROMPT = "SQL> ";

function isWhole(spans: readonly Span[]): boolean {
  return spans.at(-1)?.terminator !== "none";
}

/** Yields each entry. Ctrl-C drops the one being typed; EXIT, QUIT and Ctrl-D end the prompt. */
export async function* promptForStatements(input: Readable, output: Writable): AsyncGenerator<string> {
  const terminal = createInterface({ input, output, historySize: 1000 });
  let lines: string[] = [];
  let closed = false;
  let running = false;
  const ask = (): void => {
    terminal.setPrompt(lines.length === 0 ? FIRST_PROMPT : `${String(lines.length + 1).padStart(3)}  `);
    if (!closed) terminal.prompt();
  };
  terminal.on("close", () => (closed = true));
  terminal.on("SIGINT", () => {
    if (running) process.kill(process.pid, "SIGINT");
    lines = [];
    terminal.write("", { ctrl: true, name: "e" });
    terminal.write("", { ctrl: true, name: "u" });
    output.write("\n");
    ask();
  });
  try {
    ask();
    for await (const line of terminal) {
      lines.push(line);
      const text = lines.join("\n");
      const spans = [...splitScript(text)];
      if (spans[0]?.action === "EXIT" || spans[0]?.action === "QUIT") return;
      if (isWhole(spans)) {
        lines = [];
        running = true;
        if (spans.length > 0) yield text;
        running = false;
      }
      ask();
    }
    output.write(lines.length > 0 ? "\nThe unfinished statement was not run.\n" : "\n");
  } finally {
    terminal.close();
  }
}
