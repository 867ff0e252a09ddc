/** The constructor that every object, record and collection type has. It needs no agent. */

import type { Steps } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { codecFor } from "../../values/composites/composite.js";
import type { SqlType } from "../../values/types/sql-type.js";
import { CollectionValue, NULL_VALUE, ObjectValue, type TypedValue } from "../../values/value.js";
import type { Argument, Binding } from "./bind.js";

/** A collection's constructor has no parameters, and takes any number of arguments. */
export function* construct({ routine, args }: Binding<Argument>): Steps<TypedValue> {
  const { name, spec, types } = routine;
  const codec = codecFor(types, spec.returns as SqlType, name);
  const members = args.map((argument) => argument ?? NULL_VALUE);
  if (codec.kind === "collection" && args.some((argument) => argument?.name !== undefined)) {
    throw new ExtgateError(Errors.wrongArguments, `the elements of ${name} have no names`, {
      remedy: "Give them in order.",
    });
  }
  const names = spec.parameters.map((parameter) => parameter.name);
  const value = codec.kind === "object" ? new ObjectValue(names, members) : new CollectionValue(members);
  return { kind: codec.kind, value: yield* codec.inSteps.fromDatum(yield* codec.inSteps.toDatum(value)) };
}
