/** CREATE and ALTER of schema objects and directories. */
import { stat } from "node:fs/promises";
import { shellWord } from "../catalog/allow-list.js";
import { DIRECTORIES } from "../catalog/directories.js";
import { keyOf, LIBRARY_SETTINGS } from "../catalog/libraries.js";
import type { ObjectName } from "../catalog/model/routine-spec.js";
import { whyNotCallable } from "../catalog/model/routine-spec.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "../catalog/schema-objects.js";
import { Errors } from "../errors/index.js";
import type {
  AlterLibrary,
  CompileType,
  CreateDependentRoutine,
  CreateDirectory,
  CreateLibrary,
  CreatePackage,
  CreateRoutine,
  CreateSynonym,
  CreateType,
  IfExists,
} from "../sql/ddl/statement.js";
import type { Located } from "../sql/text/source.js";
import { formatName } from "../values/identifier.js";
import type { Applied, ApplyContext } from "./context.js";
import { makeBody, makeSpecification } from "./packages.js";
import { publish, readInScope } from "./publish.js";
import { putType, putTypeBody } from "./types.js";

/** What CREATE does about the object of type `existing` that has its name. */
function effectOfCreate(
  { source }: ApplyContext,
  statement: { readonly name: Located<ObjectName>; readonly ifExists: IfExists },
  { type, name }: Pick<Applied, "type" | "name">,
  existing: string | undefined,
): Applied["effect"] {
  if (existing === undefined) return "created";
  if (existing === type && statement.ifExists !== "fail") {
    return statement.ifExists === "keep" ? "already exists" : "replaced";
  }
  const remedy = existing === type ? "Write CREATE OR REPLACE" : `Run DROP ${existing} ${name} first`;
  const reason = `${name} is already the name of a ${existing.toLowerCase()}`;
  throw source.error(statement.name.at, Errors.nameInUse, reason, `${remedy}, or choose another name.`);
}

/** `make` runs only if the object is to be written. */
async function createObject(
  context: ApplyContext,
  statement: CreateLibrary | CreateRoutine | CreateDependentRoutine | CreateSynonym,
  type: SchemaObject["type"],
  make: (base: { schema: string; name: string; source: string }) => Promise<SchemaObject>,
): Promise<Applied> {
  const { draft, schema, text } = context;
  const key = keyOf(statement.name, schema);
  const target = { type, name: formatName(...key) };
  const effect = effectOfCreate(context, statement, target, (await draft.get(SCHEMA_OBJECTS, key))?.type);
  if (effect === "already exists") return { ...target, effect };
  draft.put(SCHEMA_OBJECTS, key, await make({ schema: key[0], name: key[1], source: text }));
  return { ...target, effect };
}

export function createLibrary(context: ApplyContext, statement: CreateLibrary): Promise<Applied> {
  const { path, directory, agent } = statement;
  return createObject(context, statement, "LIBRARY", async (base) => {
    if (directory !== undefined && (await context.draft.get(DIRECTORIES, [directory.name])) === undefined) {
      const name = formatName(directory.name);
      const remedy = `Run CREATE DIRECTORY ${name} AS '/path' first.`;
      throw context.source.error(directory.at, Errors.noSuchObject, `there is no directory ${name}`, remedy);
    }
    const isReplacement = (await context.draft.get(SCHEMA_OBJECTS, [base.schema, base.name])) !== undefined;
    return { ...base, type: "LIBRARY", path, directory: directory?.name, agent, createdAt: Date.now(), isReplacement };
  });
}

export async function alterLibrary({ draft, schema, source }: ApplyContext, statement: AlterLibrary): Promise<Applied> {
  const { isoFloat } = statement;
  const { at } = statement.name;
  const key = keyOf(statement.name, schema);
  const name = formatName(...key);
  if ((await draft.get(SCHEMA_OBJECTS, key))?.type !== "LIBRARY") {
    throw source.error(
      at,
      Errors.noSuchObject,
      `there is no library ${name}`,
      "Check its spelling, or create it first.",
    );
  }
  if (isoFloat === undefined) return { type: "LIBRARY", name, effect: "altered" };
  draft.put(LIBRARY_SETTINGS, key, { isoFloat });
  const text = `its routines now get a FLOAT or REAL passed by value as a C ${isoFloat ? "float" : "double"}`;
  return { type: "LIBRARY", name, effect: "altered", remarks: [{ at, text }] };
}

export async function createRoutine(
  context: ApplyContext,
  statement: CreateRoutine | CreateDependentRoutine,
): Promise<Applied> {
  const [schema] = keyOf(statement.name, context.schema);
  const routine = statement.kind === "createRoutine" ? statement : await readInScope({ ...context, schema }, statement);
  const type = routine.spec.returns === undefined ? "PROCEDURE" : "FUNCTION";
  let said: Pick<Applied, "remarks" | "skippedBecause"> = {};
  const applied = await createObject(context, statement, type, async (base) => {
    const { spec, remarks } = await publish({ ...context, schema }, routine);
    said = { remarks, skippedBecause: whyNotCallable(spec) };
    return { ...base, type, spec };
  });
  return { ...applied, ...said };
}

export async function createPackage(context: ApplyContext, statement: CreatePackage): Promise<Applied> {
  const { draft, schema, source, text } = context;
  const key = keyOf(statement.name, schema);
  const target = { type: statement.type, name: formatName(...key) };
  const found = await draft.get(SCHEMA_OBJECTS, key);
  const old = found?.type === "PACKAGE" ? found : undefined;
  const isBody = statement.type === "PACKAGE BODY";
  if (isBody && old === undefined) {
    const reason = `there is no specification of a package ${target.name}`;
    throw source.error(statement.name.at, Errors.bodyWithoutSpecification, reason, "Run its CREATE PACKAGE first.");
  }
  const effect = effectOfCreate(context, statement, target, isBody ? old?.body && statement.type : found?.type);
  if (effect === "already exists") return { ...target, effect };
  const place = { draft, source, schema: key[0] };
  const { object, remarks } =
    isBody && old ? await makeBody(place, statement, old, text) : await makeSpecification(place, statement, old, text);
  draft.put(SCHEMA_OBJECTS, key, object);
  return { ...target, effect, remarks };
}

export async function createType(context: ApplyContext, statement: CreateType): Promise<Applied> {
  const { draft, schema, source, text } = context;
  const key = keyOf(statement.name, schema);
  const target = { type: statement.type, name: formatName(...key) };
  const found = await draft.get(SCHEMA_OBJECTS, key);
  const old = found?.type === "TYPE" ? found : undefined;
  const isBody = statement.type === "TYPE BODY";
  if (isBody && old?.shape?.kind !== "object") {
    const reason = `there is no specification of an object type ${target.name}`;
    throw source.error(statement.name.at, Errors.bodyWithoutSpecification, reason, "Run its CREATE TYPE first.");
  }
  // A forward declaration is completed without OR REPLACE.
  const existing = isBody ? old?.body && statement.type : old && !old.shape ? undefined : found?.type;
  const effect = effectOfCreate(context, statement, target, existing);
  if (effect === "already exists") return { ...target, effect };
  const place = { draft, source, schema: key[0] };
  const remarks = await (isBody && old
    ? putTypeBody(place, statement, old, text)
    : putType(place, statement, old, text));
  return { ...target, effect, remarks };
}

export async function compileType({ draft, schema, source }: ApplyContext, statement: CompileType): Promise<Applied> {
  const key = keyOf(statement.name, schema);
  const name = formatName(...key);
  if ((await draft.get(SCHEMA_OBJECTS, key))?.type === "TYPE") return { type: "TYPE", name, effect: "altered" };
  throw source.error(statement.name.at, Errors.noSuchObject, `there is no type ${name}`, "Check its spelling.");
}

export function createSynonym(context: ApplyContext, statement: CreateSynonym): Promise<Applied> {
  const [schema, name] = keyOf(statement.target, context.schema);
  return createObject(context, statement, "SYNONYM", async (base) => ({
    ...base,
    type: "SYNONYM",
    target: { schema, name },
  }));
}

export async function createDirectory(context: ApplyContext, statement: CreateDirectory): Promise<Applied> {
  const { draft, source, allowedDirectories } = context;
  const { path, pathAt } = statement;
  const { name } = statement.name;
  const target = { type: "DIRECTORY", name: formatName(name) } as const;
  const effect = effectOfCreate(context, statement, target, (await draft.get(DIRECTORIES, [name])) && "DIRECTORY");
  if (effect === "already exists") return { ...target, effect };

  const { real, allowed } = await allowedDirectories.judge(path);
  if (await allowedDirectories.isPrivate(real)) {
    const reason = `${path} is, or lies in, the daemon's data directory`;
    throw source.error(pathAt, Errors.pathNotAllowed, reason, "Choose a folder outside it.");
  }
  if (!allowed) {
    const reason = `${real === path ? path : `${path}, which is really ${real},`} is not under an allowed directory`;
    const remedy = `Restart the daemon with --allow-directory ${shellWord(real)}, or choose a path that is allowed.`;
    throw source.error(pathAt, Errors.pathNotAllowed, reason, remedy);
  }
  draft.put(DIRECTORIES, [name], { name, path });
  const isFolder = (await stat(real).catch(() => undefined))?.isDirectory();
  const text = `the daemon finds no folder at ${path}; make it before the directory is used`;
  return { ...target, effect, remarks: isFolder ? [] : [{ at: pathAt, text }] };
}
