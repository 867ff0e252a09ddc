import { createRequire } from "node:module";
import { Command } from "commander";
import { DEFAULT_DATA_DIRECTORY } from "../client/endpoint.js";
import { addAccessCommands } from "./commands/access.js";
import { addBackupCommands } from "./commands/backup.js";
import { addCallCommand } from "./commands/call.js";
import { addCflagsCommand } from "./commands/cflags.js";
import { addCheckCommand } from "./commands/check.js";
import { addDbmsLobCommands } from "./commands/dbms-lob.js";
import { addDescribeCommand } from "./commands/describe.js";
import { addDictionaryCommands } from "./commands/dictionary.js";
import { addDoctorCommand } from "./commands/doctor.js";
import { addInitCommand } from "./commands/init.js";
import { addLoadJavaCommand } from "./commands/loadjava.js";
import { addLobCommands } from "./commands/lob.js";
import { addRewritesCommand } from "./commands/rewrites.js";
import { addServeCommand } from "./commands/serve.js";
import { addLocatorCommands, addSessionCommands } from "./commands/session.js";
import { addShrinkCommand } from "./commands/shrink.js";
import { addSpaceCommand } from "./commands/space.js";
import { addSqlCommand } from "./commands/sql.js";
import { addTableCommands } from "./commands/table.js";
import { addTypesCommand } from "./commands/types.js";
import { addWalletCommands } from "./commands/wallet.js";

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };
  const program = new Command("extgate")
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
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();
  addServeCommand(program);
  addSqlCommand(program);
  addLoadJavaCommand(program);
  addCallCommand(program);
  addTableCommands(program);
  addDescribeCommand(program);
  addCflagsCommand(program);
  addInitCommand(program);
  addTypesCommand(program);
  const lob = addLobCommands(program);
  addLocatorCommands(lob);
  addDbmsLobCommands(lob);
  addSessionCommands(program);
  addDictionaryCommands(program);
  addDoctorCommand(program);
  addSpaceCommand(program);
  addShrinkCommand(program);
  addCheckCommand(program);
  addBackupCommands(program);
  addRewritesCommand(program);
  addWalletCommands(program);
  addAccessCommands(program);
  return program;
}
