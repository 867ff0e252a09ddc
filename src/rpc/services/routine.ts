import type { Description } from "../../routines/planning/planner.js";
import type { Routines } from "../../routines/routines.js";
import type { Sessions } from "../../session/sessions.js";
import type { TypeDefinition } from "../../values/types/type-definition.js";
import type { pb } from "../../wire/pb.js";
import { routineMethods } from "../../wire/routine.js";
import { encodeValue } from "../../wire/value.js";
import { implement, type RequestContext, type Service } from "../handlers.js";
import { decodeCall, encodeResult } from "./call-messages.js";
import { batchCalls, pipelineCalls, untilDraining } from "./many-calls.js";

function encodeType(definition: TypeDefinition): pb.TypeDescription.$Properties {
  const { name, kind } = definition;
  if ("element" in definition) return { name, kind, element: definition.element.name };
  if (definition.kind === "cursor") return { name, kind };
  const attributes = definition.attributes.map(({ name, type }) => ({ name, type: type.name }));
  return { name, kind, attributes, supertype: definition.supertype, abstract: !definition.instantiable };
}

function encodeDescription({ routine, prototype, location }: Description): pb.RoutineDescription.$Properties {
  const { schema, name, spec } = routine;
  const parameters = spec.parameters.map(({ name, mode, type, default: literal, defaultExpression }) => {
    const defaultValue =
      literal && encodeValue(literal.kind === "boolean" ? literal : { kind: "untyped", value: literal.value });
    return { name, mode, type: type.name, defaultValue, defaultExpression };
  });
  return {
    schema,
    name,
    language: spec.body.language,
    parameters,
    returns: spec.returns?.name,
    prototype,
    location,
    types: Object.values(routine.types ?? {}).map(encodeType),
    tabular: spec.pipelined ?? spec.aggregate,
  };
}

export function routineService(routines: Routines, sessions: Sessions, batchRows: number): Service {
  const authorize = (routine: string, context: RequestContext): Promise<unknown> =>
    routines.resolve(sessions.callerOf(context), routine);
  const authorizers = {
    call: authorize,
    pipeline: authorize,
    // A batch goes on if its routine is replaced or dropped, and each later message is confirmed anyway.
    batch: async (routine: string, context: RequestContext, index: number) => index > 0 || authorize(routine, context),
  };
  return implement(
    routineMethods,
    {
      call: async (request, context) =>
        encodeResult(await routines.call(sessions.callerOf(context), decodeCall(request)), context.signal),
      pipeline: (requests, context) =>
        pipelineCalls(routines, sessions.callerOf(context), untilDraining(requests, context.draining)),
      batch: (requests, context) =>
        batchCalls(routines, sessions.callerOf(context), untilDraining(requests, context.draining), batchRows),
      describe: async ({ routine }, context) => {
        const { object, overloads } = await routines.describe(sessions.callerOf(context), routine);
        return { object, overloads: overloads.map(encodeDescription) };
      },
    },
    authorizers,
  );
}
