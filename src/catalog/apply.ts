/**
 * Applies a parsed statement to a draft of the catalog.
 * Invariant: nothing outside the draft changes, so a statement can be tried again or run dry.
 */
import { stat } from "node:fs/promises";
import type { ObjectName } from "../ddl/routine-spec.js";
import type { Located, Source } from "../ddl/source.js";
import type {
  CreateDirectory,
  CreateLibrary,
  CreateRoutine,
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
import { SCHEMA_OBJECTS, type SchemaObject } from "./schema-objects.js";
import type { User } from "./users.js";

export interface ApplyContext {
  readonly draft: CatalogDraft;
  readonly user: User;
  readonly allowedDirectories: AllowList;
  readonly source: Source;
  /** The statement's own text, without its terminator. */
  readonly text: string;
}

export interface Applied {
  readonly type: Drop["type"];
  /** In full, as SQL writes it. */
  readonly name: string;
  readonly effect: "created" | "replaced" | "dropped" | "already exists" | "does not exist";
  /** Set when the statement gave nothing that can run, such as a PL/SQL routine. It completes "skipped, because". */
  readonly skippedBecause?: string;
  readonly remarks?: readonly Remark[];
}

const MOST_NAMES_SHOWN = 10;

function keyOf({ schema, name }: ObjectName, defaultSchema: string): [string, string] {
  return [schema ?? defaultSchema, name];
}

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
  statement: CreateLibrary | CreateRoutine,
  type: SchemaObject["type"],
  make: (base: { schema: string; name: string; source: string }) => Promise<SchemaObject>,
): Promise<Applied> {
  const { draft, user, text } = context;
  const key = keyOf(statement.name, user.name);
  const target = { type, name: formatName(...key) };
  const effect = effectOfCreate(context, statement, target, (await draft.get(SCHEMA_OBJECTS, key))?.type);
  if (effect === "already exists") return { ...target, effect };
  draft.put(SCHEMA_OBJECTS, key, await make({ schema: key[0], name: key[1], source: text }));
  return { ...target, effect, remarks: "remarks" in statement ? statement.remarks : [] };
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

async function checkLibrary(
  { draft, source }: ApplyContext,
  library: Located<ObjectName>,
  schema: string,
): Promise<void> {
  const key = keyOf(library, schema);
  const name = formatName(...key);
  const found = await draft.get(SCHEMA_OBJECTS, key);
  if (found === undefined) {
    const remedy = `Check its spelling, or run CREATE LIBRARY ${name} AS '/path/to/library.so' first.`;
    throw source.error(library.at, Errors.undeclaredName, `there is no library ${name}`, remedy);
  }
  if (found.type !== "LIBRARY") {
    const reason = `${name} is a ${found.type.toLowerCase()}, not a library`;
    throw source.error(library.at, Errors.notALibrary, reason, "Name something that CREATE LIBRARY has made.");
  }
}

function createRoutine(context: ApplyContext, statement: CreateRoutine): Promise<Applied> {
  const { spec, library } = statement;
  const type = spec.returns === undefined ? "PROCEDURE" : "FUNCTION";
  return createObject(context, statement, type, async (base) => {
    if (library !== undefined) await checkLibrary(context, library, base.schema);
    return { ...base, type, spec };
  });
}

async function createDirectory(context: ApplyContext, statement: CreateDirectory): Promise<Applied> {
  const { draft, source, allowedDirectories } = context;
  const { path, pathAt } = statement;
  const { name } = statement.name;
  const target = { type: "DIRECTORY", name: formatName(name) } as const;
  const effect = effectOfCreate(context, statement, target, (await draft.get(DIRECTORIES, [name])) && "DIRECTORY");
  if (effect === "already exists") return { ...target, effect };

  const { real, allowed } = await allowedDirectories.judge(path);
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
  const { body } = object.spec;
  if (type !== "LIBRARY" || body.language !== "C") return false;
  return keyOf(body.library, object.schema).every((part, index) => part === key[index]);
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

async function drop({ draft, user, source }: ApplyContext, statement: Drop): Promise<Applied> {
  const { type } = statement;
  const isDirectory = type === "DIRECTORY";
  const key = isDirectory ? [statement.name.name] : keyOf(statement.name, user.name);
  const name = formatName(...key);
  const existing = isDirectory
    ? (await draft.get(DIRECTORIES, key)) && type
    : (await draft.get(SCHEMA_OBJECTS, key))?.type;
  if (existing === type) {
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
      return createRoutine(context, statement);
    case "drop":
      return drop(context, statement);
  }
}
