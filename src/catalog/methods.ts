/** Which methods a type has once inheritance is counted. */

import type { SqlType } from "../values/types/sql-type.js";
import type { CatalogReader } from "./catalog.js";
import type { RoutineSpec } from "./model/routine-spec.js";
import { membersOf } from "./names.js";
import type { TypeObject } from "./schema-objects.js";
import { findType } from "./types.js";

export interface Method {
  readonly owner: TypeObject;
  /** As the specification has it. */
  readonly header: RoutineSpec;
  /** Joined to its definition in the body. */
  readonly spec: RoutineSpec;
  /** The same for a method and those that override it. */
  readonly slot: string;
}

export async function ownMethodsOf(catalog: CatalogReader, owner: TypeObject): Promise<Method[]> {
  const spelling = async (type: SqlType | undefined): Promise<string | undefined> =>
    type?.family === "named" ? ((await findType(catalog, owner.schema, type.name)) ?? type.name) : type?.family;
  const joined = membersOf(owner);
  const methods: Method[] = [];
  for (const [index, header] of owner.members.entries()) {
    const formals = header.parameters.slice(header.member ? 1 : 0);
    const types = await Promise.all([...formals.map(({ type }) => spelling(type)), spelling(header.returns)]);
    const slot = JSON.stringify([header.name, header.member, formals.map(({ name, mode }) => [name, mode]), types]);
    methods.push({ owner, header, spec: joined[index]?.spec ?? header, slot });
  }
  return methods;
}

/** By slot, for the first type of `ancestry`. Constructors are not inherited. */
export async function methodsOf(catalog: CatalogReader, ancestry: readonly TypeObject[]): Promise<Map<string, Method>> {
  const methods = new Map<string, Method>();
  for (const owner of ancestry.toReversed()) {
    for (const method of await ownMethodsOf(catalog, owner)) {
      if (owner === ancestry[0] || method.header.method?.role !== "CONSTRUCTOR") methods.set(method.slot, method);
    }
  }
  return methods;
}
