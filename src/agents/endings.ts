/** What to tell the caller whose agent has gone. */
import { constants } from "node:os";
import { getSystemErrorName } from "node:util";
import { Errors, ExtgateError, toAbortError } from "../errors/index.js";
import type { Ending } from "./process.js";
import type { AgentSettings, Runtime } from "./runtime.js";

const NEXT_CALL = "The next call gets a new agent, without this one's global state.";
const SIGNAL_MEANINGS: Record<string, string> = {
  SIGSEGV: "a segmentation fault",
  SIGBUS: "a bus error",
  SIGABRT: "abort",
  SIGFPE: "an arithmetic fault",
  SIGILL: "an illegal instruction",
  SIGKILL: "killed from outside, perhaps by the kernel for lack of memory",
};

export function describeEnding({ how, number }: Ending): string {
  if (how === "exit") return `exited with status ${number}`;
  if (how === "memory") return "passed its memory limit";
  if (how === "stopped") return "was stopped";
  if (how === "unstartable") return `could not be run (${getSystemErrorName(-number)})`;
  const name = Object.entries(constants.signals).find(([, value]) => value === number)?.[0] ?? `signal ${number}`;
  return `died of ${name}${name in SIGNAL_MEANINGS ? ` (${SIGNAL_MEANINGS[name]})` : ""}`;
}

export function explainEnding(
  ending: Ending,
  subject: string,
  runtime: Runtime,
  settings: AgentSettings,
): ExtgateError {
  if (ending.how === "memory") {
    return new ExtgateError(
      Errors.agentOutOfMemory,
      `${subject} ran out of memory: its agent passed ${settings.memoryMiB} MiB, counting shared memory and child processes`,
      {
        remedy: `Look for a leak in the routine, or raise agents.memoryMiB in the configuration. ${NEXT_CALL}`,
      },
    );
  }
  const special = ending.how === "exit" ? runtime.explainExit?.(ending.number, subject) : undefined;
  return special ?? lostAgent(subject, describeEnding(ending));
}

export function lostAgent(subject: string, what: string): ExtgateError {
  return new ExtgateError(Errors.agentLost, `lost the agent during ${subject}: it ${what}`, {
    remedy: `Check the routine, and that its call specification matches its code (see \`extgate describe\`). ${NEXT_CALL}`,
  });
}

export function timedOut(subject: string, milliseconds: number): ExtgateError {
  return new ExtgateError(
    Errors.callTimedOut,
    `${subject} timed out: it passed its deadline of ${milliseconds / 1000} s`,
    {
      remedy: `Allow more time (--timeout, and agents.callSeconds in the configuration), or see why it hangs. ${NEXT_CALL}`,
    },
  );
}

/** For a signal that aborted while `subject` was running. */
export function interrupted(subject: string, reason: unknown): ExtgateError {
  const error = toAbortError(reason);
  if (error.code !== Errors.deadlineExceeded.code)
    return error.amend({ reason: `${subject} was ended: ${error.reason}` });
  return new ExtgateError(Errors.callTimedOut, `${subject} timed out: it passed the request's deadline`, {
    remedy: `Allow more time, or see why it hangs. ${NEXT_CALL}`,
  });
}
