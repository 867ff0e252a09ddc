#!/usr/bin/env node
import { type Command, CommanderError } from "commander";
import { systemErrorCode } from "../errors/index.js";
import { collectAfterLargeMessages } from "../wire/garbage.js";
import { AlreadyReported } from "./context.js";
import { printError } from "./output/print.js";
import { createRoot, subcommandOf } from "./root.js";

const EXIT_FAILED = 1;
const EXIT_USAGE = 2;

/** Scripts run these in loops, so each starts without the code of the other commands. */
const LOADED_ALONE = new Map<string | undefined, () => Promise<(program: Command) => void>>([
  ["lob", async () => (await import("./lobs/family.js")).addLobFamily],
  ["call", async () => (await import("./routines/call.js")).addCallCommand],
]);

async function programFor(args: string[]): Promise<Command> {
  const add = await LOADED_ALONE.get(subcommandOf(args))?.();
  if (add === undefined) return (await import("./program.js")).createProgram();
  const program = createRoot();
  add(program);
  return program;
}

// A reader that has had enough, such as `head`, is no failure.
process.stdout.on("error", (error) => {
  if (systemErrorCode(error) === "EPIPE") process.exit();
  process.stderr.write(`error: cannot write to standard output: ${error.message}\n`);
  process.exit(EXIT_FAILED);
});

collectAfterLargeMessages();

try {
  await (await programFor(process.argv.slice(2))).parseAsync();
} catch (caught) {
  if (caught instanceof CommanderError) {
    process.exitCode = caught.exitCode === 0 ? 0 : EXIT_USAGE;
  } else {
    if (!(caught instanceof AlreadyReported)) printError(caught);
    process.exitCode = EXIT_FAILED;
  }
}
