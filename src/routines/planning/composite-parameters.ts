/** What a plan needs for parameters of object, collection and cursor types. */

import type { Program } from "../../agents/runtime.js";
import type { Steps } from "../../base/steps.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { resolveType } from "../../catalog/types.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { codecFor } from "../../values/composites/composite.js";
import type { DatumMap } from "../../values/datum.js";
import type { Converter } from "../../values/types/convert.js";
import type { SqlType } from "../../values/types/sql-type.js";
import { definitionOf } from "../../values/types/type-definition.js";
import type { SqlValue, ValueKind } from "../../values/value.js";
import type { Routine } from "../language.js";

export type StepConverter = (value: SqlValue) => Steps<SqlValue>;

/** The three are one and the same for a scalar. Datums of objects and collections pass as `SqlValue` too. */
export interface Converters {
  readonly kind: ValueKind;
  /** From a caller's value to a datum. */
  readonly inward: Converter;
  /** From an agent's datum to a caller's value. */
  readonly outward: Converter;
  /** From an agent's datum to a checked one. */
  readonly check: Converter;
  /** The same three for an object or collection, which may be large. */
  readonly inSteps?: Record<"inward" | "outward" | "check", StepConverter>;
}

/** Only a table function, which sends its handle as a datum, has a cursor to give. */
function cursorConverters(subject: string): Converters {
  const refuse: Converter = (value) => {
    if (value === null) return null;
    throw new ExtgateError(Errors.typeCannotCross, `${subject}: a cursor cannot be passed in or out of a plain call`, {
      remedy: "Publish a PIPELINED function, and feed it rows with `extgate table`.",
    });
  };
  return { kind: "null", inward: refuse, outward: refuse, check: (handle) => handle };
}

export function compositeConverters(
  routine: Routine,
  type: SqlType,
  subject: string,
  isSelf: boolean,
  nestsLobs: boolean,
): Converters {
  if (definitionOf(routine.types, type)?.kind === "cursor") return cursorConverters(subject);
  const declared = isSelf ? { ...type, name: routine.selfType ?? type.name } : type;
  const { kind, toDatum, fromDatum, check, inSteps } = codecFor(routine.types, declared, subject, nestsLobs);
  const admit = (datum: unknown): SqlValue => {
    if (datum !== null || !isSelf) return datum as SqlValue;
    throw new ExtgateError(Errors.nullSelf, `${subject} is NULL`, { remedy: "Give an object as the first argument." });
  };
  return {
    kind,
    inward: (value) => admit(toDatum(value)),
    outward: fromDatum,
    check: check as Converter,
    inSteps: {
      *inward(value) {
        return admit(yield* inSteps.toDatum(value));
      },
      outward: inSteps.fromDatum,
      check: inSteps.check as StepConverter,
    },
  };
}

/** Adds the members that plans of all languages share. */
export function withDefinitions(program: Program, { types, spec }: Routine): Program {
  if (types === undefined) return program;
  return { ...program, plan: { ...program.plan, types: types as unknown as DatumMap, member: spec.member } };
}

/** The answer to `type.describe`. */
export async function describeForAgent(catalog: CatalogReader, schema: string, name: string): Promise<DatumMap> {
  const found = await resolveType(catalog, schema, name);
  if (found !== undefined) return found as unknown as DatumMap;
  throw new ExtgateError(Errors.noSuchObject, `there is no type ${name}`, {
    remedy: "Check its spelling, or define it with CREATE TYPE.",
  });
}
