/** `extgate lob` with all its subcommands. */
import type { Command } from "commander";
import { addLocatorCommands } from "../session.js";
import { addLobCommands } from "./commands.js";
import { addDbmsLobCommands } from "./dbms-lob.js";

export function addLobFamily(program: Command): void {
  const lob = addLobCommands(program);
  addLocatorCommands(lob);
  addDbmsLobCommands(lob);
}
