/** What the daemon tells a C agent about a routine, and the facts about C types that both sides use. */
import type {
  CArgument,
  CBody,
  ExternalType,
  IntegerExternalType,
  ParameterMode,
} from "../../../catalog/model/routine-spec.js";
import type { SqlType } from "../../../values/types/sql-type.js";
import type { TypeDefinition, TypeDefinitions } from "../../../values/types/type-definition.js";

export interface CParameter {
  readonly name: string;
  readonly mode: ParameterMode;
  readonly type: SqlType;
  /** The most bytes of text or RAW that the caller takes back: MAXLEN. */
  readonly capacity: number;
}

export interface CPlan {
  /** A real path that is allowed. */
  readonly file: string;
  readonly symbol: string;
  readonly parameters: readonly CParameter[];
  /** The result, as a parameter called RETURN. */
  readonly returns?: CParameter;
  readonly arguments: readonly CArgument[];
  readonly result?: CBody["result"];
  /** Whether a by-value FLOAT is an ISO `float`, as opposed to K&R's, which arrives as a double. */
  readonly isoFloat: boolean;
  /** Whether it is a method of a table function or aggregate, whose statement is the whole scan. */
  readonly isScanMethod: boolean;
  /** Set for an aggregate's Iterate, whose rows may hand SELF on. */
  readonly isIterate?: boolean;
  readonly types?: TypeDefinitions;
}

export interface IntegerLayout {
  readonly bytes: 1 | 2 | 4 | 8;
  readonly signed: boolean;
  /** As C source spells it. */
  readonly spelling: string;
}

export const INTEGER_LAYOUTS: Record<IntegerExternalType, IntegerLayout> = {
  CHAR: { bytes: 1, signed: true, spelling: "char" },
  "UNSIGNED CHAR": { bytes: 1, signed: false, spelling: "unsigned char" },
  SHORT: { bytes: 2, signed: true, spelling: "short" },
  "UNSIGNED SHORT": { bytes: 2, signed: false, spelling: "unsigned short" },
  INT: { bytes: 4, signed: true, spelling: "int" },
  "UNSIGNED INT": { bytes: 4, signed: false, spelling: "unsigned int" },
  LONG: { bytes: 8, signed: true, spelling: "long" },
  "UNSIGNED LONG": { bytes: 8, signed: false, spelling: "unsigned long" },
  SB1: { bytes: 1, signed: true, spelling: "sb1" },
  UB1: { bytes: 1, signed: false, spelling: "ub1" },
  SB2: { bytes: 2, signed: true, spelling: "sb2" },
  UB2: { bytes: 2, signed: false, spelling: "ub2" },
  SB4: { bytes: 4, signed: true, spelling: "sb4" },
  UB4: { bytes: 4, signed: false, spelling: "ub4" },
  SIZE_T: { bytes: 8, signed: false, spelling: "size_t" },
};

export function isIntegerType(external: ExternalType): external is IntegerExternalType {
  return external in INTEGER_LAYOUTS;
}

/** Whether a FLOAT argument passed by value travels as a double: Oracle calls by K&R rules. */
export function isWidened(type: SqlType, isoFloat: boolean): boolean {
  return !isoFloat && (type.name === "FLOAT" || type.name === "REAL");
}

/** Whether an argument of a named type is a pointer to a pointer. */
export function hasTwoStars(definition: TypeDefinition, mode: ParameterMode, byReference: boolean): boolean {
  if ("attributes" in definition) return !definition.final && mode !== "IN";
  return definition.kind === "cursor" || byReference;
}
