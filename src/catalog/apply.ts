/**
 * Applies a parsed statement to a draft of the catalog.
 * The user's rights are checked around it, in ddl-rights.ts.
 * Invariant: nothing outside the draft changes, so a statement can be tried again or run dry.
 */

import { stat } from "node:fs/promises";
import type { ObjectName } from "../ddl/routine-spec.js";
import type { Located, Source } from "../ddl/source.js";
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
  Drop,
  IfExists,
  Remark,
  Statement,
} from "../ddl/statement.js";
import { Errors } from "../errors/index.js";
import { formatName } from "../values/identifier.js";
import { type AllowList, shellWord } from "./allow-list.js";
import type { CatalogDraft } from "./catalog.js";
import { DIRECTORIES } from "./directories.js";
import { keyOf, LIBRARY_SETTINGS, usesLibrary } from "./libraries.js";
import { makeBody, makeSpecification } from "./packages.js";
import { publish, scopeOf, whyNotCallable } from "./publish.js";
import type { Rights } from "./rights.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "./schema-objects.js";
import { applyStoreStatement } from "./store-ddl.js";
import type { StoreObject } from "./stores.js";
import { checkNoDependents, putType, putTypeBody } from "./type-ddl.js";
import type { Wallet } from "./wallet.js";

export interface ApplyContext {
  readonly draft: CatalogDraft;
  /** Where names without a schema belong. */
  readonly schema: string;
  readonly rights: Rights;
  readonly allowedDirectories: AllowList;
  readonly wallet: Wallet;
  /** Whether a transaction has locked a LOB of the store. */
  hasLocks(store: StoreObject): Promise<boolean>;
  readonly source: Source;
  /** The statement's own text, without its terminator. */
  readonly text: string;
}

export interface Applied {
  readonly type: Drop["type"] | "LOB STORE" | "LOB STORES" | "TABLE";
  /** In full, as SQL writes it. */
  readonly name: string;
  readonly effect: "created" | "replaced" | "altered" | "dropped" | "already exists" | "does not exist";
  /** Set when the statement gave nothing that can run, such as a PL/SQL routine. It completes "skipped, because". */
  readonly skippedBecause?: string;
  readonly remarks?: readonly Remark[];
  /** The stores whose LOBs may now be due for a rewrite. */
  readonly alteredStores?: readonly string[];
}

const MOST_NAMES_SHOWN = 10;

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

function createLibrary(context: ApplyContext, statement: CreateLibrary): Promise<Applied> {
  const { path, directory, agent } = statement;
  return createObject(context, statement, "LIBRARY", async (base) => {
    if (directory !== undefined && (await context.draft.get(DIRECTORIES, [directory.name])) === undefined) {
      const name = formatName(directory.name);
      const remedy = `Run CREATE DIRECTORY ${name} AS '/path' first.`;
      throw context.source.error(directory.at, Errors.noSuchObject, `there is no directory ${name}`, remedy);
    }
    return { ...base, type: "LIBRARY", path, directory: directory?.name, agent };
  });
}

async function alterLibrary({ draft, schema, source }: ApplyContext, statement: AlterLibrary): Promise<Applied> {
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

async function createRoutine(
  context: ApplyContext,
  statement: CreateRoutine | CreateDependentRoutine,
): Promise<Applied> {
  const [schema] = keyOf(statement.name, context.schema);
  const routine =
    statement.kind === "createRoutine"
      ? statement
      : statement.read(await scopeOf(context.draft, schema, statement.qualifiers));
  const type = routine.spec.returns === undefined ? "PROCEDURE" : "FUNCTION";
  let said: Pick<Applied, "remarks" | "skippedBecause"> = {};
  const applied = await createObject(context, statement, type, async (base) => {
    const { spec, remarks } = await publish({ ...context, schema }, routine);
    said = { remarks, skippedBecause: whyNotCallable(spec) };
    return { ...base, type, spec };
  });
  return { ...applied, ...said };
}

async function createPackage(context: ApplyContext, statement: CreatePackage): Promise<Applied> {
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

async function createType(context: ApplyContext, statement: CreateType): Promise<Applied> {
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

async function compileType({ draft, schema, source }: ApplyContext, statement: CompileType): Promise<Applied> {
  const key = keyOf(statement.name, schema);
  const name = formatName(...key);
  if ((await draft.get(SCHEMA_OBJECTS, key))?.type === "TYPE") return { type: "TYPE", name, effect: "altered" };
  throw source.error(statement.name.at, Errors.noSuchObject, `there is no type ${name}`, "Check its spelling.");
}

function createSynonym(context: ApplyContext, statement: CreateSynonym): Promise<Applied> {
  const [schema, name] = keyOf(statement.target, context.schema);
  return createObject(context, statement, "SYNONYM", async (base) => ({
    ...base,
    type: "SYNONYM",
    target: { schema, name },
  }));
}

async function createDirectory(context: ApplyContext, statement: CreateDirectory): Promise<Applied> {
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

/** Whether `object` cannot be used without the library or directory at `key`. */
function dependsOn(object: SchemaObject, type: Drop["type"], key: readonly string[]): boolean {
  if (object.type === "LIBRARY") return type === "DIRECTORY" && object.directory === key[0];
  return type === "LIBRARY" && usesLibrary(object, key);
}

async function remarksOnDependents(draft: CatalogDraft, { type, name }: Drop, key: string[]): Promise<Remark[]> {
  if (type !== "LIBRARY" && type !== "DIRECTORY") return [];
  const names: string[] = [];
  for await (const object of draft.list(SCHEMA_OBJECTS)) {
    if (dependsOn(object, type, key)) names.push(formatName(object.schema, object.name));
  }
  if (names.length === 0) return [];
  const more = names.length > MOST_NAMES_SHOWN ? ` and ${names.length - MOST_NAMES_SHOWN} more` : "";
  const list = names.slice(0, MOST_NAMES_SHOWN).join(", ") + more;
  return [{ at: name.at, text: `${list} cannot be used until the ${type.toLowerCase()} is created again` }];
}

async function drop({ draft, schema, source }: ApplyContext, statement: Drop): Promise<Applied> {
  const { type } = statement;
  const isDirectory = type === "DIRECTORY";
  const key = isDirectory ? [statement.name.name] : keyOf(statement.name, schema);
  const name = formatName(...key);
  const object = isDirectory ? undefined : await draft.get(SCHEMA_OBJECTS, key);
  let existing = isDirectory ? (await draft.get(DIRECTORIES, key)) && type : object?.type;
  if (object !== undefined && "members" in object && type === `${object.type} BODY`) {
    if (object.body !== undefined) {
      draft.put(SCHEMA_OBJECTS, key, { ...object, body: undefined });
      return { type, name, effect: "dropped" };
    }
    existing = undefined;
  }
  if (existing === type) {
    if (type === "TYPE" && !statement.force) {
      await checkNoDependents({ draft, source }, name, statement.name.at, `DROP TYPE ${name} FORCE`);
    }
    draft.delete(isDirectory ? DIRECTORIES : SCHEMA_OBJECTS, key);
    return { type, name, effect: "dropped", remarks: await remarksOnDependents(draft, statement, key) };
  }
  if (existing === undefined && statement.mayBeMissing) return { type, name, effect: "does not exist" };
  const remedy =
    existing === undefined
      ? `Check its spelling, or write DROP ${type} IF EXISTS.`
      : `It is a ${existing.toLowerCase()}: write DROP ${existing}.`;
  throw source.error(statement.name.at, Errors.noSuchObject, `there is no ${type.toLowerCase()} ${name}`, remedy);
}

export function applyStatement(context: ApplyContext, statement: Statement): Promise<Applied> {
  switch (statement.kind) {
    case "createLibrary":
      return createLibrary(context, statement);
    case "createDirectory":
      return createDirectory(context, statement);
    case "createRoutine":
    case "createDependentRoutine":
      return createRoutine(context, statement);
    case "createPackage":
      return createPackage(context, statement);
    case "createType":
      return createType(context, statement);
    case "compileType":
      return compileType(context, statement);
    case "createSynonym":
      return createSynonym(context, statement);
    case "alterLibrary":
      return alterLibrary(context, statement);
    case "lobStore":
    case "table":
      return applyStoreStatement(context, statement);
    case "drop":
      return drop(context, statement);
  }
}
