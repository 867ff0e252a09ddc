/**
 * Who was granted what, under the key [grantee, object type, object name, privilege].
 * Invariant: a grant goes with its grantee and with its object, so a later namesake of either inherits nothing.
 */
import { formatName } from "../values/identifier.js";
import type { CatalogDraft, CatalogReader, RecordKey, RecordKind } from "./catalog.js";
import type { SchemaObject } from "./schema-objects.js";
import { ADMIN } from "./users.js";

export type ObjectPrivilege = "EXECUTE" | "READ" | "WRITE";

/** Something that privileges are held on. */
export interface Securable {
  readonly type: SchemaObject["type"] | "DIRECTORY" | "LOB STORE";
  /** In full, as SQL writes it. */
  readonly name: string;
  /** Holds every privilege on it. A directory has none. */
  readonly owner?: string;
}

export interface Grant {
  /** A user, a role, or PUBLIC. */
  readonly grantee: string;
  /** An object privilege, a system privilege, or the name of a role. */
  readonly privilege: string;
  readonly type: Securable["type"] | "SYSTEM" | "ROLE";
  /** The object's name; empty for a system privilege or a role. */
  readonly name: string;
  /** WITH GRANT OPTION, or WITH ADMIN OPTION. */
  readonly grantable: boolean;
  /** Set if it rests on this user's grant option, and so ends with that. */
  readonly grantor?: string;
}

export const GRANTS: RecordKind<Grant> = { id: "grant" };

export function grantKey({ grantee, type, name, privilege }: Omit<Grant, "grantable">): RecordKey {
  return [grantee, type, name, privilege];
}

export function securableOf({ type, schema, name }: Pick<SchemaObject, "type" | "schema" | "name">): Securable {
  return { type, name: formatName(schema, name), owner: schema };
}

export function securableStore({ name, owner = ADMIN }: Pick<Securable, "name" | "owner">): Securable {
  return { type: "LOB STORE", name, owner };
}

export function securableDirectory(name: string): Securable {
  return { type: "DIRECTORY", name: formatName(name) };
}

async function allGrants(catalog: CatalogReader): Promise<Grant[]> {
  const grants: Grant[] = [];
  for await (const grant of catalog.list(GRANTS)) grants.push(grant);
  return grants;
}

/** Removes the grants that match, and those that their grantees passed on. Resolves with how many matched. */
export async function removeGrants(draft: CatalogDraft, matches: (grant: Grant) => boolean): Promise<number> {
  const grants = await allGrants(draft);
  const doomed = new Set(grants.filter(matches));
  const count = doomed.size;
  for (const gone of doomed) {
    draft.delete(GRANTS, grantKey(gone));
    for (const grant of gone.grantable ? grants : []) {
      const isSameRight = grant.type === gone.type && grant.name === gone.name && grant.privilege === gone.privilege;
      if (isSameRight && grant.grantor === gone.grantee) doomed.add(grant);
    }
  }
  return count;
}

export async function removeGrantsOn(draft: CatalogDraft, object: Pick<Securable, "type" | "name">): Promise<void> {
  await removeGrants(draft, ({ type, name }) => type === object.type && name === object.name);
}
