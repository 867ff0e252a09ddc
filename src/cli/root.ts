/** The command itself, with the options that all its subcommands share. */

import { createRequire } from "node:module";
import { Command } from "commander";
import { DEFAULT_DATA_DIRECTORY } from "../client/transport/endpoint.js";
import { visibleLines } from "./output/print.js";

export function createRoot(): Command {
  const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };
  return new Command("extgate")
    .description("Run C and Java routines by Oracle call specifications, and store large objects.")
    .version(version)
    .option("--data <dir>", `the daemon's data directory (default: EXTGATE_DATA, or ${DEFAULT_DATA_DIRECTORY})`)
    .option(
      "--address <address>",
      "HOST:PORT or unix:PATH of the daemon, or several as A,B,C; the token comes from EXTGATE_TOKEN",
    )
    .option("--tls", "connect with TLS (or EXTGATE_TLS=1); the next four imply it")
    .option("--server-ca <file>", "the authority that signed the daemon's certificate (default: EXTGATE_SERVER_CA)")
    .option("--server-name <name>", "the name in that certificate (default: EXTGATE_SERVER_NAME, or the host)")
    .option("--client-cert <file>", "a certificate for mutual TLS (default: EXTGATE_CLIENT_CERT)")
    .option("--client-key <file>", "its key (default: EXTGATE_CLIENT_KEY)")
    .option("--session <id>", "run in a session from `extgate session open` (default: EXTGATE_SESSION)")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(visibleLines(text)) })
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();
}

/** The name of the subcommand in `args`, if they are sound that far. Prints nothing. */
export function subcommandOf(args: string[]): string | undefined {
  const ignore = (): void => {};
  try {
    return createRoot().configureOutput({ writeOut: ignore, writeErr: ignore }).parseOptions(args).operands[0];
  } catch {
    return undefined;
  }
}
