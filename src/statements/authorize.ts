/** What each definition needs of its user, and does to grants. Those of stores are in stores.ts. */

import { GRANTS, grantKey, removeGrantsOn, type Securable } from "../catalog/grants.js";
import { keyOf } from "../catalog/libraries.js";
import { isCallSpecification, PUBLIC, type RoutineSpec } from "../catalog/model/routine-spec.js";
import { type Family, familyOf } from "../catalog/privileges.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "../catalog/schema-objects.js";
import { codeUsedBy } from "../catalog/used-code.js";
import type { Statement } from "../sql/ddl/statement.js";
import { applyStatement } from "./apply.js";
import type { Applied, ApplyContext } from "./context.js";

type Definition = Exclude<Statement, { kind: "lobStore" | "table" | "rename" }>;
type Change = readonly ["CREATE" | "ALTER" | "DROP", Family | "DIRECTORY"];

const CHANGES: Record<Exclude<Definition["kind"], "drop">, Change> = {
  createLibrary: ["CREATE", "LIBRARY"],
  createDirectory: ["CREATE", "DIRECTORY"],
  createRoutine: ["CREATE", "PROCEDURE"],
  createDependentRoutine: ["CREATE", "PROCEDURE"],
  createPackage: ["CREATE", "PROCEDURE"],
  createType: ["CREATE", "TYPE"],
  createSynonym: ["CREATE", "SYNONYM"],
  compileType: ["ALTER", "TYPE"],
  alterLibrary: ["ALTER", "LIBRARY"],
};

function changeOf(statement: Definition): Change {
  if (statement.kind !== "drop") return CHANGES[statement.kind];
  const { type } = statement;
  if (type === "DIRECTORY") return ["DROP", type];
  return ["DROP", type === "PACKAGE BODY" ? "PROCEDURE" : type === "TYPE BODY" ? "TYPE" : familyOf(type)];
}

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

/** `applyStatement`, if the user may. */
export async function applyAuthorized(context: ApplyContext, statement: Statement): Promise<Applied> {
  if (statement.kind === "lobStore" || statement.kind === "table" || statement.kind === "rename")
    return applyStatement(context, statement);
  const { draft, rights } = context;
  const [verb, family] = changeOf(statement);
  const key = keyOf(statement.name, context.schema);
  if (family === "DIRECTORY") rights.require(verb === "DROP" ? "DROP ANY DIRECTORY" : "CREATE ANY DIRECTORY");
  else if (family === "SYNONYM" && key[0] === PUBLIC)
    rights.require(verb === "DROP" ? "DROP PUBLIC SYNONYM" : "CREATE PUBLIC SYNONYM");
  else rights.requireToChange(verb, family, key[0]);

  const applied = await applyStatement(context, statement);
  const { type, name, effect } = applied;
  if (effect === "dropped" && !type.endsWith(" BODY"))
    await removeGrantsOn(draft, { type: type as Securable["type"], name });
  if (family === "DIRECTORY") {
    if (effect === "created") grantToCreator(context, name);
  } else if (effect === "created" || effect === "replaced") {
    await checkContents(context, (await draft.get(SCHEMA_OBJECTS, key)) as SchemaObject);
  }
  return applied;
}
