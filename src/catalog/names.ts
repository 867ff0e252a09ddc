/** From a dotted name to the object or the routines that it means. */

import { Errors, ExtgateError } from "../errors/index.js";
import { formatName } from "../values/identifier.js";
import type { CatalogReader } from "./catalog.js";
import { PUBLIC, type RoutineSpec, signatureKey, withDefaultsOf } from "./model/routine-spec.js";
import { type PackageObject, SCHEMA_OBJECTS, type SchemaObject, type SynonymObject } from "./schema-objects.js";

const LONGEST_SYNONYM_CHAIN = 16;

export interface Named {
  /** A synonym only if it leads nowhere. */
  readonly object: SchemaObject;
  /** The part of the name after a package's or a type's own. */
  readonly member?: string;
}

export interface PackageMember {
  readonly spec: RoutineSpec;
  /** Declared only in the body. */
  readonly isPrivate: boolean;
}

async function follow(catalog: CatalogReader, key: readonly string[]): Promise<SchemaObject | undefined> {
  const first = await catalog.get(SCHEMA_OBJECTS, key);
  let object = first;
  for (let step = 0; object?.type === "SYNONYM" && step < LONGEST_SYNONYM_CHAIN; step++) {
    object = await catalog.get(SCHEMA_OBJECTS, [object.target.schema, object.target.name]);
  }
  return object === undefined || object.type === "SYNONYM" ? first : object;
}

/** As in Oracle, the first part is an object of `schema`, else a public synonym, else a schema. */
export async function findNamed(
  catalog: CatalogReader,
  schema: string,
  parts: readonly string[],
): Promise<Named | undefined> {
  for (const full of [[schema, ...parts], [PUBLIC, ...parts], parts]) {
    if (full.length !== 2 && full.length !== 3) continue;
    const object = await follow(catalog, full.slice(0, 2));
    const member = full[2];
    if (object === undefined) continue;
    if (member === undefined || "members" in object || object.type === "SYNONYM") return { object, member };
  }
  return undefined;
}

export function brokenSynonym({ name, target }: SynonymObject): ExtgateError {
  const reason = `the synonym ${formatName(name)} stands for ${formatName(target.schema, target.name)}, which leads to nothing`;
  return new ExtgateError(Errors.brokenSynonym, reason, { remedy: "Create that object, or replace the synonym." });
}

/** Each header of the specification is joined to its definition in the body. */
export function membersOf({ members, body }: Pick<PackageObject, "members" | "body">): PackageMember[] {
  const unclaimed = new Set(body?.members);
  const definitions = new Map<RoutineSpec, RoutineSpec>();
  // Two spellings of one type, such as INT and INTEGER, still match once the exact matches are taken.
  for (const by of ["name", "family"] as const) {
    const offered = new Map([...unclaimed].map((spec) => [signatureKey(spec, by), spec]));
    for (const header of members) {
      if (header.body.language !== "NONE" || definitions.has(header)) continue;
      const definition = offered.get(signatureKey(header, by));
      if (definition !== undefined && unclaimed.delete(definition)) definitions.set(header, definition);
    }
  }
  const visible = members.map((header) => {
    const definition = definitions.get(header);
    return { spec: definition === undefined ? header : withDefaultsOf(header, definition), isPrivate: false };
  });
  return [...visible, ...[...unclaimed].map((spec) => ({ spec, isPrivate: true }))];
}

/** The overloads that `named` stands for, private ones too. */
export function overloadsOf({ object, member }: Named): PackageMember[] {
  if (!("members" in object)) return "spec" in object ? [{ spec: object.spec, isPrivate: false }] : [];
  const isWanted = ({ name }: RoutineSpec): boolean => name === member;
  const { members, body } = object;
  return membersOf({
    members: members.filter(isWanted),
    body: body && { ...body, members: body.members.filter(isWanted) },
  });
}
