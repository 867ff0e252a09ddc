/**
 * Names as one user sees them.
 * Invariant: the current schema only says where to look. What may be seen and run depends on the user alone.
 */
import type { Actor } from "../../catalog/access.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { securableOf } from "../../catalog/grants.js";
import { findNamed } from "../../catalog/names.js";
import type { SchemaObject } from "../../catalog/schema-objects.js";
import { codeUsedBy } from "../../catalog/used-code.js";
import { ADMIN, USERS } from "../../catalog/users.js";
import { parseName } from "../../values/identifier.js";
import type { Routine } from "../language.js";

export interface Viewer {
  readonly actor: Actor;
  /** Where names without a schema are looked for. */
  readonly schema: string;
}

export interface View {
  /** The schema in which the name is to be looked up. */
  readonly schema: string;
  /** Whether the private members of that schema's packages can be seen. */
  readonly seesPrivate: boolean;
  /** Absent if the name is of no object in the catalog. */
  readonly object?: SchemaObject;
}

/** Refuses a user without EXECUTE on what `text` names. After the user's own schema and synonyms comes the admin's. */
export async function viewOf(catalog: CatalogReader, { actor, schema: current }: Viewer, text: string): Promise<View> {
  const rights = await actor.rights();
  const parts = parseName(text);
  for (const schema of current === actor.name ? [current, ADMIN] : [current]) {
    const { object } = (await findNamed(catalog, schema, parts)) ?? {};
    if (object === undefined) continue;
    if (object.type !== "SYNONYM") rights.requireOn("EXECUTE", securableOf(object));
    return { schema, object, seesPrivate: rights.owns({ owner: schema }) };
  }
  return { schema: current, seesPrivate: false };
}

/** A routine runs only while its owner may execute the library or type behind it. */
export async function checkOwner(
  catalog: CatalogReader,
  actor: Actor,
  object: SchemaObject,
  routines: readonly Routine[],
): Promise<void> {
  const specs = routines.filter(({ schema }) => schema === object.schema).map(({ spec }) => spec);
  const used = (await codeUsedBy(catalog, object, specs)).filter(({ owner }) => owner !== object.schema);
  // Only a user with an ANY privilege can have filled a schema that is no user's, and that was checked then.
  if (used.length === 0 || (await catalog.get(USERS, [object.schema])) === undefined) return;
  const rights = await actor.asDefiner(object.schema).rights();
  for (const each of used) rights.requireOn("EXECUTE", each);
}
