/**
 * Where the code of a routine is, as far as its stored body says. Rights, dependencies and the dictionary all ask here,
 * so this is the one place in the catalog that tells the languages apart.
 */
import { ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { parseSignature } from "./java-signature.js";
import type { ObjectName, RoutineSpec } from "./routine-spec.js";

/** With no schema, a library or class is in the routine's own, and a type is looked up from there. */
export interface CodeName extends ObjectName {
  readonly type: "LIBRARY" | "TYPE" | "JAVA CLASS";
}

export function writtenName({ schema, name }: ObjectName): string {
  return schema === undefined ? formatName(name) : formatName(schema, name);
}

function classNamedBy(signature: string): CodeName[] {
  try {
    return [{ type: "JAVA CLASS", name: parseSignature(signature).className.replaceAll(".", "/") }];
  } catch (caught) {
    // A malformed NAME refers to nothing.
    if (caught instanceof ExtgateError) return [];
    throw caught;
  }
}

/** The library or type that implements the routine. It need not exist. */
export function schemaObjectNamedBy({ body }: RoutineSpec): CodeName[] {
  if (body.language === "C") return [{ ...body.library, type: "LIBRARY" }];
  return body.language === "USING" ? [{ ...body.type, type: "TYPE" }] : [];
}

/** The same, or its Java class. */
export function codeNamedBy(spec: RoutineSpec): CodeName[] {
  return spec.body.language === "JAVA" ? classNamedBy(spec.body.signature) : schemaObjectNamedBy(spec);
}

/** Whether a routine of `schema` is implemented in the library at `key`. */
export function namesLibrary(spec: RoutineSpec, schema: string, key: readonly string[]): boolean {
  return schemaObjectNamedBy(spec).some(
    (code) => code.type === "LIBRARY" && (code.schema ?? schema) === key[0] && code.name === key[1],
  );
}

/** What a routine of `schema` runs, as the dictionary shows it. */
export function targetOf({ body }: RoutineSpec, schema: string): string | null {
  if (body.language === "C") return `${formatName(body.library.schema ?? schema, body.library.name)}:${body.symbol}`;
  if (body.language === "JAVA") return body.signature;
  return body.language === "USING" ? writtenName(body.type) : null;
}
