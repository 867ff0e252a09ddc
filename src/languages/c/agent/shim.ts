/** The agent's side of the OCI shim: native/oci/agent/agent.h. Importing this puts the shim in the global scope. */

import koffi from "koffi";
import { RaisedError } from "../../../agents/protocol/frames.js";
import { requireInstalled } from "../../../base/installed.js";
import { Errors, ExtgateError, kindOfCode } from "../../../errors/index.js";
import { ask } from "./channel.js";
import { memoryAt } from "./native.js";

/** The layout of `struct call_state`. */
const State = { raisedAt: 4, messageAt: 8, unsupportedAt: 2056, bytes: 2184 } as const;

export const shim = koffi.load(requireInstalled("native/oracle-home/lib/libclntsh.so"), { global: true });
const state = memoryAt(shim.symbol("extgate_call"), State.bytes);

export const context = shim.func("void *extgate_context()")() as bigint;
/** Its one element is not 0 when the call must be closed with `throwIfFailed` and `endCall`. */
export const pending = new Int32Array(state.buffer, 0, 1);
const raised = new Int32Array(state.buffer, State.raisedAt, 1);
export const hasRaised = (): boolean => raised[0] !== 0;
export const endCall = shim.func("void extgate_end_call()") as () => void;
export const missingFunction = shim.func("void *extgate_missing_function(const char *name)") as (
  name: string,
) => bigint | null;

const finishLobs = shim.func("void extgate_finish_lobs()") as () => void;
const takeAnswer = shim.func("void extgate_take_answer(const void *payload, size_t size)");
const setHook = shim.func("void extgate_set_hook(void *hook)");

const beginScan = shim.func("void extgate_begin_scan()");
const endScan = shim.func("void extgate_end_scan()");
let isInScan = false;

/** Ending a scan frees its cursors and all that has the duration STATEMENT. */
export function setScan(wanted: boolean): void {
  if (wanted !== isInScan) (wanted ? beginScan : endScan)();
  isInScan = wanted;
}

function relay(question: bigint, size: number): void {
  try {
    const answer = ask(memoryAt(question, Number(size)));
    if (answer !== undefined) takeAnswer(answer, answer.length);
  } catch {
    // The socket is broken. The shim reports a missing answer to the routine.
  }
}

setHook(koffi.register(relay, koffi.pointer(koffi.proto("void Hook(void *payload, size_t size)"))));
// Libraries' destructors run after JavaScript has stopped.
process.on("exit", () => setHook(null));

function textAt(offset: number): string {
  return state.toString("utf8", offset, state.indexOf(0, offset));
}

/** Sends any LOB writes held back, and throws what was raised. What the shim lacked comes first, being the likely cause of the rest. */
export function throwIfFailed(): void {
  const lacking = textAt(State.unsupportedAt);
  if (lacking !== "") {
    throw new ExtgateError(Errors.ociUnsupported, `the routine used ${lacking}, which extgate does not support`, {
      remedy: "docs/oci.md lists what the OCI shim has. The library's other routines still work.",
    });
  }
  finishLobs();
  if (!hasRaised()) return;
  const code = `ORA-${String(raised[0]).padStart(5, "0")}`;
  throw new RaisedError(
    kindOfCode(code),
    textAt(State.messageAt).trimEnd() || "raised by the routine, with no message",
    {
      remedy: "The routine raised this error itself: check the arguments against what it expects.",
    },
  );
}
