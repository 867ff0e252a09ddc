/** Functions that a type implements, as Call and Describe meet them. */
import type { UsingBody } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { Language, Routine } from "../language.js";

export function notCallable({ name, spec }: Routine): ExtgateError {
  const [kind, command] = spec.aggregate ? ["an aggregate", "aggregate"] : ["a pipelined function", "table"];
  return new ExtgateError(Errors.pipelinedInCall, `${name} is ${kind}, and cannot be called for one value`, {
    remedy: `Use \`extgate ${command}\`, or TableService.`,
  });
}

export const USING_LANGUAGE: Language = {
  compile: (routine) => Promise.reject(notCallable(routine)),
  alwaysFits: () => false,
  async describe({ schema, spec }) {
    const { type } = spec.body as UsingBody;
    return {
      prototype: spec.aggregate
        ? "ODCIAggregateInitialize, ODCIAggregateIterate, ODCIAggregateMerge, ODCIAggregateTerminate"
        : "ODCITableStart, ODCITableFetch, ODCITableClose",
      location: `type ${formatName(type.schema ?? schema, type.name)}`,
    };
  },
};
