import type { Command } from "commander";
import { dataDirectoryOf } from "../../client/transport/endpoint.js";
import type { ServeFlags } from "../../daemon/settings.js";
import { Errors, isError } from "../../errors/index.js";
import { type GlobalOptions, repeated } from "../context.js";
import { visible } from "../output/print.js";

export function addServeCommand(program: Command): void {
  program
    .command("serve")
    .description("run the daemon until SIGTERM or Ctrl-C")
    .option("--listen <address>", "HOST:PORT (port 0 picks a free one) or unix:PATH (default: 127.0.0.1:7521)")
    .option("--metadata <url>", "keep the metadata in postgres://USER@HOST/DATABASE, to share it with other daemons")
    .option("--packs <url>", "keep the LOBs' bytes under s3://BUCKET/PREFIX, with the usual AWS variables")
    .option("--tls-cert <file>", "serve TLS with this PEM certificate chain")
    .option("--tls-key <file>", "its private key")
    .option("--tls-client-ca <file>", "mutual TLS: take only clients whose certificates these authorities signed")
    .option("--allow-plaintext", "listen on a non-loopback address without TLS")
    .option("--allow-library <path>", "a C library, or a folder of them, that routines may load; repeatable", repeated)
    .option("--allow-directory <dir>", "a folder under which DIRECTORY objects may lie; repeatable", repeated)
    .option("--callback-database <url>", "postgres://ROLE@HOST/DATABASE, in which routines' SQL callbacks run")
    .option("--config <file>", "a JSON file of settings; EXTGATE_* variables win over it, and flags over both")
    .option("--check-config", "check the settings, print them without secrets, and exit")
    .action(async (flags: ServeFlags, command: Command) => {
      // Loaded here so that the other commands start quickly and need no native module.
      const { serve } = await import("../../daemon/serve.js");
      await serve(dataDirectoryOf(command.optsWithGlobals<GlobalOptions>().data), flags).catch((caught: unknown) => {
        const namesFlag = isError(caught, Errors.badSetting) && /^--[a-z-]+: /.test(caught.reason);
        if (namesFlag) command.error(`error: ${visible(caught.reason)}`);
        throw caught;
      });
    });
}
