/**
 * A checked call specification, with every default filled in.
 * Invariant: these shapes are stored in the catalog as JSON, so fields are only ever added, as optional.
 */

import type { SqlType } from "../../values/types/sql-type.js";
import type { ValueKind } from "../../values/value.js";
import type { MethodTraits } from "./type-spec.js";

/** A name as stored: unquoted parts are already in upper case. */
export interface ObjectName {
  readonly schema?: string;
  readonly name: string;
}

/** The schema that holds public synonyms. */
export const PUBLIC = "PUBLIC";

export type ParameterMode = "IN" | "OUT" | "IN OUT";

/** A constant from SQL text. Numbers are decimal text, RAW is hex, dates and intervals are ISO 8601. */
export interface Literal {
  readonly kind: ValueKind;
  readonly value: string | boolean | null;
}

export interface Parameter {
  readonly name: string;
  readonly mode: ParameterMode;
  readonly type: SqlType;
  readonly default?: Literal;
  /** The text of a default that is not a constant, and so cannot be applied. */
  readonly defaultExpression?: string;
}

export interface RoutineSpec {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  /** Absent for a procedure. */
  readonly returns?: SqlType;
  readonly body: CBody | JavaBody | UsingBody | PlsqlBody | NoBody;
  /** Set for a MEMBER method. Its first parameter is SELF, whether or not that was written. */
  readonly member?: true;
  /** Present for any method of an object type. */
  readonly method?: MethodTraits;
  /** Absent means DEFINER. */
  readonly authid?: "DEFINER" | "CURRENT_USER";
  readonly deterministic?: true;
  readonly parallelEnable?: true;
  readonly resultCache?: true;
  readonly pipelined?: true;
  readonly aggregate?: true;
  readonly partition?: Partitioning;
  readonly streaming?: Streaming;
}

/** An ORDER or CLUSTER clause. */
export interface Streaming {
  readonly by: "ORDER" | "CLUSTER";
  /** The name of a parameter. */
  readonly cursor: string;
  readonly columns: readonly string[];
}

/** The PARTITION clause of PARALLEL_ENABLE. ANY has no columns. */
export interface Partitioning extends Omit<Streaming, "by"> {
  readonly by: "ANY" | "HASH" | "RANGE" | "VALUE";
}

/** A table function or aggregate that the methods of a type implement. */
export interface UsingBody {
  readonly language: "USING";
  readonly type: ObjectName;
}

export type IntegerExternalType =
  | "CHAR"
  | "UNSIGNED CHAR"
  | "SHORT"
  | "UNSIGNED SHORT"
  | "INT"
  | "UNSIGNED INT"
  | "LONG"
  | "UNSIGNED LONG"
  | "SB1"
  | "UB1"
  | "SB2"
  | "UB2"
  | "SB4"
  | "UB4"
  | "SIZE_T";

export type ExternalType =
  | IntegerExternalType
  | "FLOAT"
  | "DOUBLE"
  | "STRING"
  | "RAW"
  | "OCINUMBER"
  | "OCIDATE"
  | "OCISTRING"
  | "OCIRAW"
  | "OCIDATETIME"
  | "OCIINTERVAL"
  | "OCILOBLOCATOR"
  // The rest go only with named types. POINTER cannot be written: it is the default, which the type itself decides.
  | "POINTER"
  | "OCICOLL"
  | "OCIREF"
  | "OCIREFCURSOR"
  | "OCITYPE"
  | "OCIDURATION";

export type Property = "INDICATOR" | "LENGTH" | "MAXLEN" | "CHARSETID" | "CHARSETFORM" | NamedTypeProperty;

export type NamedTypeProperty = "INDICATOR STRUCT" | "TDO" | "DURATION";

/** One argument of the C function. */
export type CArgument =
  | { readonly role: "CONTEXT" }
  | {
      readonly role: "VALUE" | Property;
      /** The index of its parameter. Only a property can belong to RETURN. */
      readonly of: number | "RETURN";
      readonly external: ExternalType;
      /** True where BY REFERENCE was written, and for everything of an OUT or IN OUT parameter or of RETURN. */
      readonly byReference: boolean;
    };

export interface CBody {
  readonly language: "C";
  /** With no schema, the routine's own. */
  readonly library: ObjectName;
  readonly symbol: string;
  /** In C's order. */
  readonly arguments: readonly CArgument[];
  /** Present exactly for a function. */
  readonly result?: { readonly external: ExternalType; readonly byReference: boolean };
  /** The index of the parameter that AGENT IN names. */
  readonly agentIn?: number;
}

export interface PlsqlBody {
  readonly language: "PL/SQL";
  /** The names of the call specifications that it uses. */
  readonly wraps: readonly string[];
}

/** A header in a package, or a member that needs the feature `unsupported`. */
export interface NoBody {
  readonly language: "NONE";
  readonly unsupported?: string;
  /** The constructor that comes with a type. Never stored. */
  readonly constructs?: true;
}

export function isCallSpecification({ body }: RoutineSpec): boolean {
  return body.language === "C" || body.language === "JAVA" || body.language === "USING";
}

export interface JavaBody {
  readonly language: "JAVA";
  /** The NAME string as written. It is matched to a method at call time. */
  readonly signature: string;
}

/** Why a routine cannot be called; it completes "because". Undefined for a call specification. */
export function whyNotCallable({ body, method }: RoutineSpec): string | undefined {
  if (body.language === "NONE") {
    if (body.constructs) return undefined;
    if (body.unsupported !== undefined) return `${body.unsupported} is not supported`;
    return method?.abstract ? "it is NOT INSTANTIABLE" : `no ${method ? "type" : "package"} body defines it`;
  }
  if (body.language !== "PL/SQL") return undefined;
  const instead = body.wraps.length === 0 ? "" : `; it uses ${body.wraps.join(" and ")}, which can be called directly`;
  return `it is written in PL/SQL, which extgate does not run${instead}`;
}

/** Two overloads with one signature can never be told apart. A header and its definition share theirs. */
export function signatureKey({ name, parameters, returns }: RoutineSpec, by: keyof SqlType = "name"): string {
  const formals = parameters.map((parameter) => [parameter.name, parameter.mode, parameter.type[by]]);
  return JSON.stringify([name, formals, returns?.[by]]);
}

/** `definition`, with the defaults and clauses that its header states. */
export function withDefaultsOf(header: RoutineSpec, definition: RoutineSpec): RoutineSpec {
  const parameters = definition.parameters.map((own, index) => {
    const stated = header.parameters[index];
    if (stated === undefined || (stated.default ?? stated.defaultExpression) === undefined) return own;
    return { ...own, default: stated.default, defaultExpression: stated.defaultExpression };
  });
  const { parallelEnable, partition, streaming, resultCache } = header;
  return {
    parallelEnable,
    partition,
    streaming,
    resultCache,
    ...definition,
    parameters,
    authid: header.authid ?? definition.authid,
  };
}
