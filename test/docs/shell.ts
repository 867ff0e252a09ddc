// A terminal for the manual's examples: one bash, in a scratch folder, with `extgate` installed.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync } from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import { ROOT } from "../support/daemon.js";

const END = "--- the command ended with ";

export class Shell {
  readonly folder: string;
  private readonly child;
  private readonly lines;

  constructor(scratch: string) {
    this.folder = path.join(scratch, "work");
    for (const name of ["work", "bin", "node_modules"]) mkdirSync(path.join(scratch, name), { recursive: true });
    symlinkSync(`${ROOT}/native/launch/extgate.js`, `${scratch}/bin/extgate`);
    symlinkSync(ROOT, `${scratch}/node_modules/extgate`);
    const { HOME, JAVA_HOME, PATH } = process.env;
    const env = {
      HOME,
      JAVA_HOME,
      PATH: `${scratch}/bin:${PATH}`,
      LANG: "C.UTF-8",
      EXTGATE_LISTEN: "127.0.0.1:0",
      npm_config_cache: `${scratch}/npm`,
      npm_config_offline: "true",
      npm_config_update_notifier: "false",
    };
    this.child = spawn("bash", [], { cwd: this.folder, env, detached: true, stdio: ["pipe", "pipe", "inherit"] });
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
  }

  /** Gives standard output and error together, as a terminal shows them. */
  async run(command: string) {
    this.child.stdin.write(`{ ${command}\n} </dev/null 2>&1; printf '\\n${END}%d\\n' $?\n`);
    const output: string[] = [];
    for (;;) {
      const { value, done } = await this.lines.next();
      if (done) throw new Error(`the shell ended in: ${command}\n${output.join("\n")}`);
      if (value.startsWith(END))
        return { output: output.join("\n").trimEnd(), status: Number(value.slice(END.length)) };
      output.push(value);
    }
  }

  /** Starts a command that serves, as in a second terminal, and returns once it has printed `sign`. */
  async serve(command: string, sign: string) {
    const { output, status } = await this.run(`
      exec {log}< <(${command} 2>&1)
      while IFS= read -r line <&$log && echo "$line" && [[ $line != *'${sign}'* ]]; do :; done
      (trap "" TERM; exec cat) <&$log >/dev/null &
      [[ $line == *'${sign}'* ]]`);
    if (status !== 0) throw new Error(`${command} did not start:\n${output}`);
  }

  /** Stops what the shell started, and waits for the daemon's log to end. */
  async close() {
    if (this.child.exitCode !== null) return;
    this.child.stdin.end("trap '' TERM; kill 0; wait\n");
    await once(this.child, "exit");
  }
}
