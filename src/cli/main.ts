#!/usr/bin/env node
import { CommanderError } from "commander";
import { systemErrorCode } from "../errors/index.js";
import { AlreadyReported } from "./context.js";
import { printError } from "./output.js";
import { createProgram } from "./program.js";

const EXIT_FAILED = 1;
const EXIT_USAGE = 2;

// A reader that has had enough, such as `head`, is no failure.
process.stdout.on("error", (error) => {
  if (systemErrorCode(error) === "EPIPE") process.exit();
  process.stderr.write(`error: cannot write to standard output: ${error.message}\n`);
  process.exit(EXIT_FAILED);
});

try {
  await createProgram().parseAsync();
} catch (caught) {
  if (caught instanceof CommanderError) {
    process.exitCode = caught.exitCode === 0 ? 0 : EXIT_USAGE;
  } else {
    if (!(caught instanceof AlreadyReported)) printError(caught);
    process.exitCode = EXIT_FAILED;
  }
}
