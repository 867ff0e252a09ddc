/** A SQL type, and what families.ts says of it. Ask when a plan is made, and not for each value. */
import type { ValueKind } from "../value.js";
import { type BuiltInFamily, FAMILIES } from "./families.js";
import type { FamilyTraits, TypeTraits } from "./traits.js";

export { MAX_SCALAR_BYTES } from "./traits.js";

/** "named" is not built in: an object, collection or cursor type. */
export type TypeFamily = BuiltInFamily | "named";

/** The type of a parameter or result, which has no length or precision. Stored in the catalog as it stands. */
export interface SqlType {
  /** As written, in upper case with single spaces: `PLS_INTEGER`, `TIMESTAMP WITH TIME ZONE`. */
  readonly name: string;
  readonly family: TypeFamily;
}

const BUILT_IN = new Map(
  Object.entries(FAMILIES).flatMap(([family, { types }]) =>
    Object.entries(types).map(([name, traits]) => [name, { type: { name, family } as SqlType, traits }]),
  ),
);

export function builtInType(name: string): SqlType | undefined {
  return BUILT_IN.get(name)?.type;
}

export function builtInTypeNames(): string[] {
  return [...BUILT_IN.keys()];
}

/** Undefined for a named type. */
export function familyOf({ family }: SqlType): FamilyTraits | undefined {
  return family === "named" ? undefined : FAMILIES[family];
}

/** The family of a type as a description spells it, with any sizes: `NUMBER(8,2)`. */
export function familyOfDeclared(declared: string): FamilyTraits | undefined {
  const type = builtInType(declared.replace(/\(.*?\)/g, ""));
  return type && familyOf(type);
}

/** A named type has none. */
export function traitsOf({ name }: SqlType): TypeTraits {
  return BUILT_IN.get(name)?.traits ?? {};
}

/** The kind that values of `family` have; undefined for named types. */
export function kindOfFamily(family: TypeFamily): ValueKind | undefined {
  return family === "named" ? undefined : FAMILIES[family].kind;
}

export function isLobType(type: SqlType): boolean {
  return familyOf(type)?.kind === "lob";
}

/** Whether it is text or RAW, whose values have a greatest length. */
export function hasLength(type: SqlType): boolean {
  return familyOf(type)?.sizes === "length";
}

/** Oracle's own opaque types. A definition may mention one, but its values do not cross. */
export function isOpaque(name: string): boolean {
  return /^(SYS\.)?(XMLTYPE|ANYDATA|ANYDATASET|ANYTYPE)$/.test(name);
}

/** `REF T` and `T%ROWTYPE` are types that need tables. */
export function isAnchoredOrRef(name: string): boolean {
  return /^REF |%(ROW)?TYPE$/.test(name);
}
