/** Functions that a type implements, as Call and Describe meet them. */
import type { UsingBody } from "../catalog/model/routine-spec.js";
import type { Language } from "../routines/language.js";
import { notCallable } from "../routines/planning/uncallable.js";
import { formatName } from "../values/identifier.js";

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
