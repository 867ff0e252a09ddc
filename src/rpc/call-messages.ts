import type { Argument } from "../routines/bind.js";
import type { CallRequest, CallResult } from "../routines/routines.js";
import type { pb } from "../wire/pb.js";
import { decodeValue, encodeValue } from "../wire/value.js";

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

export function encodeResult({ result, out, output }: CallResult): pb.CallResponse.$Properties {
  return {
    result: result && encodeValue(result),
    out: out.map(({ name, value }) => ({ name, value: encodeValue(value) })),
    output: output || undefined,
  };
}
