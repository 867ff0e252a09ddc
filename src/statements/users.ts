/**
 * Creates and drops users and roles, and their tokens.
 * Invariant: nothing of a dropped user or role is left for a later namesake.
 */

import { removeGrants, securableOf } from "../catalog/grants.js";
import { dropJavaObjects, javaObjectsIn } from "../catalog/java-objects.js";
import { LIBRARY_SETTINGS } from "../catalog/libraries.js";
import { PUBLIC } from "../catalog/model/routine-spec.js";
import { PREDEFINED_ROLES } from "../catalog/privileges.js";
import { SCHEMA_OBJECTS } from "../catalog/schema-objects.js";
import { STORES } from "../catalog/stores.js";
import { ADMIN, putUser, ROLES, removeTokens, USERS } from "../catalog/users.js";
import { Errors } from "../errors/index.js";
import type { GranteeStatement } from "../sql/ddl/access.js";
import { formatName } from "../values/identifier.js";
import type { ApplyContext } from "./context.js";
import { countOfLobs, dropStores } from "./drop-stores.js";
import { type AccessOutcome, isGrantee } from "./grants.js";

async function all<T>(records: AsyncIterable<T>): Promise<T[]> {
  const list: T[] = [];
  for await (const record of records) list.push(record);
  return list;
}

/** Resolves with the number of LOBs that go. */
async function dropOwned(context: ApplyContext, { name: { name, at }, cascade }: GranteeStatement): Promise<number> {
  const { draft, source } = context;
  const objects = await all(draft.list(SCHEMA_OBJECTS, [name]));
  const java = await all(javaObjectsIn(draft, name));
  const stores = (await all(draft.list(STORES))).filter(({ owner }) => owner === name);
  if (!cascade && objects.length + java.length + stores.length > 0) {
    const reason = `${formatName(name)} owns ${objects.length + java.length} objects and ${stores.length} LOB stores`;
    const remedy =
      "Add CASCADE to drop them too, with their LOBs; or only shut the user out with `extgate token revoke`.";
    throw source.error(at, Errors.userHasObjects, reason, remedy);
  }
  const lobs = await dropStores(context, stores, at);
  for (const object of objects) {
    draft.delete(SCHEMA_OBJECTS, [name, object.name]);
    draft.delete(LIBRARY_SETTINGS, [name, object.name]);
  }
  const gone = new Set(objects.map(securableOf).map((object) => `${object.type} ${object.name}`));
  await removeGrants(draft, (grant) => gone.has(`${grant.type} ${grant.name}`));
  if (java.length > 0) await dropJavaObjects(draft, name, java);
  return lobs;
}

export async function applyGrantee(context: ApplyContext, statement: GranteeStatement): Promise<AccessOutcome> {
  const { draft, source, rights } = context;
  const { verb, type, remarks } = statement;
  const { name, at } = statement.name;
  const subject = `${type === "USER" ? "User" : "Role"} ${formatName(name)}`;
  if (verb === "CREATE") {
    rights.require(`CREATE ${type}`);
    if (await isGrantee(draft, name)) {
      const reason = `there is already a user or role ${formatName(name)}`;
      if (statement.isConditional) return { isSkipped: true, message: reason, remarks: [] };
      throw source.error(at, Errors.granteeExists, reason, "Choose another name, or write IF NOT EXISTS.");
    }
    if (type === "USER") putUser(draft, name);
    else draft.put(ROLES, [name], { name });
    return { message: `${subject} created`, remarks };
  }
  rights.require(type === "USER" ? "DROP USER" : "DROP ANY ROLE");
  if (name === ADMIN || name === PUBLIC || PREDEFINED_ROLES.has(name)) {
    throw source.error(at, Errors.builtInGrantee, `${name} is built in, and cannot be dropped`, "Leave this out.");
  }
  const kind = type === "USER" ? USERS : ROLES;
  if ((await draft.get(kind, [name])) === undefined)
    return { isSkipped: true, message: `there is no ${type.toLowerCase()} ${formatName(name)} here`, remarks: [] };
  const lobs = type === "USER" ? await dropOwned(context, statement) : 0;
  if (type === "USER") await removeTokens(draft, name);
  draft.delete(kind, [name]);
  await removeGrants(draft, (grant) => grant.grantee === name || (grant.type === "ROLE" && grant.privilege === name));
  return { message: `${subject} dropped${lobs > 0 ? `, with ${countOfLobs(lobs)}` : ""}`, remarks };
}

/** `text` is a SQL name. */
