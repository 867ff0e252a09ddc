import type { Argument } from "../routines/bind.js";
import type { Description } from "../routines/planner.js";
import type { CallRequest, CallResult, Routines } from "../routines/routines.js";
import type { Sessions } from "../session/sessions.js";
import type { pb } from "../wire/pb.js";
import { routineMethods } from "../wire/routine.js";
import { decodeValue, encodeValue } from "../wire/value.js";
import { implement, type Service } from "./handlers.js";

function decodeArgument({ name, value, maxLength }: pb.Argument.$Properties): Argument {
  return { ...decodeValue(value), name: name || undefined, maxLength: maxLength || undefined };
}

function decodeCall({
  routine = "",
  arguments: args = [],
  timeoutMs,
  captureOutput,
}: pb.CallRequest.$Properties): CallRequest {
  return { name: routine, args: args.map(decodeArgument), timeoutMs, captureOutput };
}

function encodeResult({ result, out, output }: CallResult): pb.CallResponse.$Properties {
  return {
    result: result && encodeValue(result),
    out: out.map(({ name, value }) => ({ name, value: encodeValue(value) })),
    output: output || undefined,
  };
}

function encodeDescription({ routine, prototype, location }: Description): pb.RoutineDescription.$Properties {
  const { schema, name, spec } = routine;
  const parameters = spec.parameters.map(({ name, mode, type, default: literal, defaultExpression }) => {
    const defaultValue =
      literal && encodeValue(literal.kind === "boolean" ? literal : { kind: "untyped", value: literal.value });
    return { name, mode, type: type.name, defaultValue, defaultExpression };
  });
  return { schema, name, language: spec.body.language, parameters, returns: spec.returns?.name, prototype, location };
}

export function routineService(routines: Routines, sessions: Sessions): Service {
  return implement(routineMethods, {
    call: async (request, context) =>
      encodeResult(await routines.call(sessions.callerOf(context), decodeCall(request))),
    describe: async ({ routine }, context) => {
      const { object, overloads } = await routines.describe(sessions.callerOf(context).schema, routine);
      return { object, overloads: overloads.map(encodeDescription) };
    },
  });
}
