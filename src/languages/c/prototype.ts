/** The C declaration that a call specification expects. */

import type {
  CArgument,
  CBody,
  ExternalType,
  Parameter,
  ParameterMode,
  RoutineSpec,
} from "../../catalog/model/routine-spec.js";
import { C_SPELLINGS } from "../../sql/ddl/external-types.js";
import type { SqlType } from "../../values/types/sql-type.js";
import { definitionOf, type TypeDefinition, type TypeDefinitions } from "../../values/types/type-definition.js";
import { hasTwoStars, INTEGER_LAYOUTS, isIntegerType, isWidened } from "./agent/plan.js";
import { identifierOf, Structs, stemOf } from "./structs.js";

/** Ends in a space or a star, ready for a name. */
function spell({ external, byReference }: { external: ExternalType; byReference: boolean }): string {
  if (isIntegerType(external)) return `${INTEGER_LAYOUTS[external].spelling} ${byReference ? "*" : ""}`;
  return C_SPELLINGS[external][byReference ? 1 : 0];
}

/** As `spell`, for what belongs to a parameter or result of an object, collection or cursor type. */
function spellNamed(
  argument: Exclude<CArgument, { role: "CONTEXT" }>,
  definition: TypeDefinition,
  mode: ParameterMode,
  structs: Structs,
): string {
  const isObject = "attributes" in definition;
  if (argument.role === "INDICATOR STRUCT") return isObject ? `${structs.tagOf(definition, "_ind")} *` : "OCIInd *";
  if (argument.role !== "VALUE") return spell(argument);
  const base = isObject ? structs.tagOf(definition) : definition.kind === "cursor" ? "OCIStmt" : "OCIColl";
  return `${base} ${argument.of !== "RETURN" && hasTwoStars(definition, mode, argument.byReference) ? "**" : "*"}`;
}

/** The structs of its object types, a line each, and then the function. */
export function prototypeOf(spec: RoutineSpec, body: CBody, isoFloat: boolean, types?: TypeDefinitions): string {
  const structs = new Structs(types);
  const typeOf = (argument: Exclude<CArgument, { role: "CONTEXT" }>): string => {
    const { type, mode } =
      argument.of === "RETURN"
        ? { type: spec.returns as SqlType, mode: "OUT" as const }
        : (spec.parameters[argument.of] as Parameter);
    const definition = definitionOf(types, type);
    if (definition !== undefined) return spellNamed(argument, definition, mode, structs);
    const isByValueFloat = argument.external === "FLOAT" && !argument.byReference && argument.of !== "RETURN";
    return isByValueFloat && isWidened(type, isoFloat) ? "double " : spell(argument);
  };
  const declare = (argument: CArgument): string => {
    if (argument.role === "CONTEXT") return "OCIExtProcContext *context";
    const name = argument.of === "RETURN" ? "return" : (spec.parameters[argument.of] as Parameter).name;
    return typeOf(argument) + (argument.role === "VALUE" ? identifierOf(name) : stemOf(`${name} ${argument.role}`));
  };
  const result = body.result ? typeOf({ ...body.result, role: "VALUE", of: "RETURN" }) : "void ";
  return [
    ...structs.declarations(),
    `${result}${body.symbol}(${body.arguments.map(declare).join(", ") || "void"});`,
  ].join("\n");
}
