/** What SET, DEFINE and WHENEVER have left in force. The command line keeps one, and so does the daemon. */

import { Errors, ExtgateError } from "../../errors/index.js";
import { ScriptLimits } from "../text/limits.js";
import type { Command, Switch, TransactionEnding } from "./command.js";
import type { Defines } from "./substitution.js";

/** What a command has to say. */
export interface Reply {
  readonly output?: string;
  readonly notice?: string;
}

export class ScriptSettings implements Defines {
  readonly values = new Map<string, string>();
  /** A switch that was never set is absent. */
  readonly switches: Partial<Record<Switch, boolean>> = {};
  /** The status to exit with, for the kinds of error that end the script. */
  readonly exitOn: { SQLERROR?: number; OSERROR?: number } = {};
  /** What was said to become of the transaction after such an error. */
  readonly endingOn: { SQLERROR?: TransactionEnding; OSERROR?: TransactionEnding } = {};
  /** Undefined until someone chooses. */
  chosenMarker: string | undefined;
  private characters = 0;

  /** Left to itself, substitution begins with the first definition, so that `&` in a program's SQL stays text. */
  get marker(): string {
    return this.chosenMarker ?? (this.values.size > 0 ? "&" : "");
  }

  /** Refuses what would pass the limits. */
  define(name: string, value: string): void {
    const old = this.values.get(name);
    const characters = this.characters + value.length + (old === undefined ? name.length : -old.length);
    const { variables, defineCharacters } = ScriptLimits;
    if (characters > defineCharacters || (old === undefined && this.values.size >= variables)) {
      const reason = `the script has more than ${variables} substitution variables, or ${defineCharacters} characters in them`;
      throw new ExtgateError(Errors.limitExceeded, reason, { remedy: "UNDEFINE those that are no longer needed." });
    }
    this.characters = characters;
    // A slice of the script would keep all of its text in memory.
    this.values.set(...structuredClone<[string, string]>([name, value]));
  }

  private undefine(name: string): void {
    const old = this.values.get(name);
    if (old !== undefined) this.characters -= name.length + old.length;
    this.values.delete(name);
  }

  /** Commands that need files or a terminal, and EXIT, are the caller's to carry out. */
  apply(command: Command): Reply {
    switch (command.kind) {
      case "set":
        Object.assign(this.switches, command.switches);
        this.chosenMarker = command.marker ?? this.chosenMarker;
        return command.unheeded.length === 0 ? {} : { notice: `SET ${command.unheeded.join(", ")} has no effect` };
      case "prompt":
        return { output: `${command.text}\n` };
      case "define":
        if (command.name === undefined || command.value === undefined) return this.show(command.name);
        this.define(command.name, command.value);
        return {};
      case "undefine":
        for (const name of command.names) this.undefine(name);
        return {};
      case "whenever":
        this.exitOn[command.event] = command.status;
        this.endingOn[command.event] = command.ending;
        return {};
      default:
        return {};
    }
  }

  private show(wanted: string | undefined): Reply {
    if (wanted !== undefined && !this.values.has(wanted)) return { notice: `${wanted} is not defined` };
    const names = wanted === undefined ? [...this.values.keys()] : [wanted];
    return { output: names.map((name) => `DEFINE ${name} = "${this.values.get(name)}"\n`).join("") };
  }
}
