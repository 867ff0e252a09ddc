/** `extgate lob` with all its subcommands. */
import type { Command } from "commander";
import { addDbmsLobCommands } from "./dbms-lob.js";
import { addLobCommands } from "./lob.js";
import { addLocatorCommands } from "./session.js";

export function addLobFamily(program: Command): void {
  const lob = addLobCommands(program);
  addLocatorCommands(lob);
  addDbmsLobCommands(lob);
}
