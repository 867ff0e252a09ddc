import type { Command } from "commander";
import { requireInstalled } from "../../base/installed.js";
import { printLine } from "../output/print.js";

export function addCflagsCommand(program: Command): void {
  program
    .command("cflags")
    .description("print the compiler flag that finds oci.h; needs no daemon")
    .option("--libs", "also print the flag that lets -lclntsh link")
    .option("--oracle-home", "print instead a folder that Makefiles can use as ORACLE_HOME")
    .action((flags: { readonly libs?: boolean; readonly oracleHome?: boolean }) => {
      const home = requireInstalled("native/oracle-home");
      printLine(flags.oracleHome ? home : `-I${home}/rdbms/public${flags.libs ? ` -L${home}/lib` : ""}`);
    });
}
