/** What each definition needs of its user, and does to grants. Those of stores are in stores.ts. */

import { GRANTS, grantKey, removeGrantsOn, type Securable } from "../catalog/grants.js";
import { keyOf } from "../catalog/libraries.js";
import { isCallSpecification, type ObjectName, PUBLIC, type RoutineSpec } from "../catalog/model/routine-spec.js";
import type { Family } from "../catalog/privileges.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "../catalog/schema-objects.js";
import { codeUsedBy } from "../catalog/used-code.js";
import type { Apply, ApplyContext } from "./context.js";

function specsIn(object: SchemaObject): readonly RoutineSpec[] {
  if ("members" in object) return [...object.members, ...(object.body?.members ?? [])];
  return "spec" in object ? [object.spec] : [];
}

async function checkContents({ draft, rights }: ApplyContext, object: SchemaObject): Promise<void> {
  const specs = specsIn(object);
  // A method can name any class of the JDK, so it is running code as much as a procedure is.
  if (object.type === "TYPE" && specs.some(isCallSpecification))
    rights.requireToChange("CREATE", "PROCEDURE", object.schema);
  for (const used of await codeUsedBy(draft, object, specs)) rights.requireOn("EXECUTE", used);
}

/** A directory has no owner, so its creator is given its privileges. */
function grantToCreator({ draft, rights }: ApplyContext, name: string): void {
  for (const privilege of rights.isAdmin ? [] : ["READ", "WRITE", "EXECUTE"]) {
    const grant = { grantee: rights.user, type: "DIRECTORY", name, privilege, grantable: true } as const;
    draft.put(GRANTS, grantKey(grant), grant);
  }
}

/** `apply`, if the user has the privilege that `verb` and `family` name. */
export function authorized<Statement extends { readonly name: ObjectName }>(
  verb: "CREATE" | "ALTER" | "DROP",
  family: Family | "DIRECTORY",
  apply: Apply<Statement>,
): Apply<Statement> {
  return async (context, statement) => {
    const { draft, rights } = context;
    const key = keyOf(statement.name, context.schema);
    if (family === "DIRECTORY") rights.require(verb === "DROP" ? "DROP ANY DIRECTORY" : "CREATE ANY DIRECTORY");
    else if (family === "SYNONYM" && key[0] === PUBLIC)
      rights.require(verb === "DROP" ? "DROP PUBLIC SYNONYM" : "CREATE PUBLIC SYNONYM");
    else rights.requireToChange(verb, family, key[0]);

    const applied = await apply(context, statement);
    const { type, name, effect } = applied;
    if (effect === "dropped" && !type.endsWith(" BODY"))
      await removeGrantsOn(draft, { type: type as Securable["type"], name });
    if (family === "DIRECTORY") {
      if (effect === "created") grantToCreator(context, name);
    } else if (effect === "created" || effect === "replaced") {
      await checkContents(context, (await draft.get(SCHEMA_OBJECTS, key)) as SchemaObject);
    }
    return applied;
  };
}
