import type { Signal } from "../../base/cancellation.js";
import { runSteps, type Steps } from "../../base/steps.js";
import type { CallOutputs, CallRequest } from "../../routines/caller.js";
import type { Argument } from "../../routines/planning/bind.js";
import { isLarge } from "../../values/composites/effort.js";
import { isComposite, type TypedValue } from "../../values/value.js";
import type { pb } from "../../wire/pb.js";
import { decodeValue, encodeValue } from "../../wire/value.js";
import { encodeValueInSteps } from "../messages/large-replies.js";

function decodeArgument({ name, value, maxLength }: pb.Argument.$Properties): Argument {
  const typed = decodeValue(value);
  return { kind: typed.kind, value: typed.value, name: name || undefined, maxLength: maxLength || undefined };
}

export function decodeCall({
  routine = "",
  arguments: args = [],
  timeoutMs,
  captureOutput,
}: pb.CallRequest.$Properties): CallRequest {
  return { name: routine, args: args.map(decodeArgument), timeoutMs, captureOutput };
}

type Response = pb.CallResponse.$Properties;

function isLargeComposite({ value }: TypedValue): boolean {
  return isComposite(value) && isLarge(value);
}

function* encodeLargeResult({ result, out, output }: CallOutputs): Steps<Response> {
  const named: pb.NamedValue.$Properties[] = [];
  for (const { name, value } of out) named.push({ name, value: yield* encodeValueInSteps(value) });
  return { result: result && (yield* encodeValueInSteps(result)), out: named, output: output || undefined };
}

/** Gives a promise only for a large result. */
export function encodeResult(called: CallOutputs, signal: Signal): Response | Promise<Response> {
  const { result, out, output } = called;
  if ((result && isLargeComposite(result)) || out.some(({ value }) => isLargeComposite(value)))
    return runSteps(encodeLargeResult(called), signal);
  return {
    result: result && encodeValue(result),
    out: out.map(({ name, value }) => ({ name, value: encodeValue(value) })),
    output: output || undefined,
  };
}
