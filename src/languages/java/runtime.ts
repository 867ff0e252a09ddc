/** The JVM agent (native/java), as the supervisor sees it. */
import { tmpdir } from "node:os";
import path from "node:path";
import type { AgentCommand, Runtime } from "../../agents/runtime.js";
import { requireInstalled } from "../../base/installed.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { DatumMap } from "../../values/datum.js";
import { findJvm } from "./find-jvm.js";

export interface JavaSettings {
  readonly javaHome?: string;
  /** They follow the defaults, and so win over them. */
  readonly javaOptions: readonly string[];
  /** `memoryMiB` is 0 for no limit. */
  readonly agents: { readonly memoryMiB: number };
}

/** The rest of an agent's memory is for classes, compiled code and stacks. */
const HEAP_SHARE = 0.6;
const LEAST_HEAP_MIB = 16;

const DEFAULT_OPTIONS = [
  // Signals then kill the JVM, instead of making it exit as if System.exit had been called.
  "-Xrs",
  "-XX:-UsePerfData",
  "-XX:-OmitStackTraceInFastThrow",
  "-Xms16m",
  "-Djava.awt.headless=true",
  ...["file", "stdout", "stderr", "sun.stdout", "sun.stderr"].map((stream) => `-D${stream}.encoding=UTF-8`),
];

function optionsOf({ javaOptions, agents }: JavaSettings): string[] {
  const options = [...DEFAULT_OPTIONS, `-XX:ErrorFile=${path.join(tmpdir(), "extgate-jvm-crash-%p.log")}`];
  // It starts soonest and has no threads of its own. The JVM refuses a second choice of collector.
  if (!javaOptions.some((option) => /^-XX:\+Use\w+GC$/.test(option))) options.push("-XX:+UseSerialGC");
  if (agents.memoryMiB > 0) options.push(`-Xmx${Math.max(LEAST_HEAP_MIB, Math.floor(agents.memoryMiB * HEAP_SHARE))}m`);
  return [...options, ...javaOptions];
}

/** The plan of `int abs(int)`, in a schema that no user can have. */
function absolute(className: string): DatumMap {
  const slot = { label: "", mode: "IN", family: "integer", sqlType: "PLS_INTEGER", javaType: "int" };
  return {
    schema: "",
    revision: 0,
    className,
    methodName: "abs",
    parameters: [slot],
    result: { ...slot, mode: "OUT" },
  };
}

export function createJavaRuntime(settings: JavaSettings): Runtime {
  return {
    name: "Java",
    // A machine that runs no Java needs none.
    prerequisite: { name: "JDK", isOptional: settings.javaHome === undefined },
    // The absent class takes the agent through asking the daemon for one.
    warmUpPlans: [absolute("java.lang.Math"), absolute("Absent")],
    async command(): Promise<AgentCommand> {
      const file = await findJvm(settings.javaHome, process.env);
      return { file, args: [...optionsOf(settings), "-jar", requireInstalled("native/java/agent.jar")] };
    },
    explainExit(status: number, subject: string): ExtgateError {
      return new ExtgateError(Errors.javaExit, `${subject}: exit called from Java code with status ${status}`, {
        remedy: "Return or throw instead of calling System.exit. The next call gets a new JVM, with fresh statics.",
      });
    },
  };
}
