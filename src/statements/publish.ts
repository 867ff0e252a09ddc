/** The checks of a routine that need the catalog, and what publishing has to say about it. */

import { runWithPauses } from "../base/steps.js";
import type { CatalogDraft } from "../catalog/catalog.js";
import { hasIsoFloat, keyOf } from "../catalog/libraries.js";
import { isCallSpecification, type ObjectName, type RoutineSpec } from "../catalog/model/routine-spec.js";
import { findNamed, overloadsOf } from "../catalog/names.js";
import { SCHEMA_OBJECTS } from "../catalog/schema-objects.js";
import { findType } from "../catalog/types.js";
import { Errors } from "../errors/index.js";
import type { Deferred, ParsedRoutine } from "../sql/ddl/statement.js";
import { Scope } from "../sql/expressions/scope.js";
import type { Located, Remark, Source } from "../sql/text/source.js";
import { formatName } from "../values/identifier.js";

export interface PublishTarget {
  readonly draft: CatalogDraft;
  readonly source: Source;
  readonly schema: string;
  /** For a member: its package, and whether each name in it has a call specification. */
  readonly within?: { readonly name: string; readonly isCallable: ReadonlyMap<string, boolean> };
}

const MOST_WRAPPED = 5;

/** Reads the rest of a statement, with the declarations of the packages that it names, and any that `prepare` adds. */
export async function readInScope<Result>(
  { draft, schema }: Pick<PublishTarget, "draft" | "schema">,
  statement: Deferred<Result>,
  prepare?: (scope: Scope) => void,
): Promise<Result> {
  const scope = new Scope(schema);
  for (const qualifier of statement.qualifiers) {
    await draft.pause();
    const { object, member } = (await findNamed(draft, schema, qualifier)) ?? {};
    if (object?.type === "PACKAGE" && member === undefined) scope.include(qualifier, object.declarations);
  }
  prepare?.(scope);
  return runWithPauses(statement.read(scope), draft.pause);
}

async function checkLibrary({ draft, source, schema }: PublishTarget, library: Located<ObjectName>): Promise<void> {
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

async function checkImplementation({ draft, source, schema }: PublishTarget, type: Located<ObjectName>): Promise<void> {
  const name = type.schema === undefined ? formatName(type.name) : formatName(type.schema, type.name);
  if ((await findType(draft, schema, name)) !== undefined) return;
  const remedy = "Check its spelling, or run CREATE TYPE first.";
  throw source.error(type.at, Errors.undeclaredName, `there is no type ${name}`, remedy);
}

async function remarksOnFloats(
  { draft, schema }: PublishTarget,
  { library, floats = [] }: ParsedRoutine,
): Promise<Remark[]> {
  if (library === undefined) return [];
  const key = keyOf(library, schema);
  const alter = `ALTER LIBRARY ${formatName(...key)} FLOAT`;
  const how = (await hasIsoFloat(draft, key))
    ? `as a C float, because of ${alter} ISO`
    : `so it is widened to a C double, as a K&R definition expects; if the function's prototype says float, run ${alter} ISO`;
  return floats.map(({ at, label }) => ({ at, text: `${label} is a FLOAT passed by value, ${how}` }));
}

/** A misspelt built-in type reads as a named one, so each that is unknown is pointed out. */
async function remarksOnTypes(
  { draft, schema, within }: PublishTarget,
  { namedTypes = [] }: ParsedRoutine,
): Promise<Remark[]> {
  const remarks: Remark[] = [];
  for (const { type, at } of namedTypes) {
    const isOwn = within !== undefined && type.name.startsWith(`${formatName(schema, within.name)}.`);
    if (isOwn || (await findType(draft, schema, type.name)) !== undefined) continue;
    remarks.push({ at, text: `${type.name} is not a known type, so calls will be refused` });
  }
  return remarks;
}

/** The call specifications that a PL/SQL routine mentions. */
async function wrappedBy(
  { draft, schema, within }: PublishTarget,
  { mentions = [] }: ParsedRoutine,
): Promise<string[]> {
  const names = new Set<string>();
  for (const parts of mentions) {
    const [member = "", ...more] = parts.length === 2 && parts[0] === within?.name ? parts.slice(1) : parts;
    const sibling = more.length === 0 ? within?.isCallable.get(member) : undefined;
    if (within !== undefined && sibling !== undefined) {
      if (sibling) names.add(formatName(within.name, member));
      continue;
    }
    const named = await findNamed(draft, schema, parts);
    if (named && overloadsOf(named).some(({ spec }) => isCallSpecification(spec))) names.add(formatName(...parts));
  }
  return [...names].slice(0, MOST_WRAPPED);
}

/** The routine as it is to be stored. */
export async function publish(
  place: PublishTarget,
  routine: ParsedRoutine,
): Promise<{ spec: RoutineSpec; remarks: Remark[] }> {
  const { spec, library } = routine;
  await place.draft.pause();
  if (library !== undefined) await checkLibrary(place, library);
  if (routine.implementation !== undefined) await checkImplementation(place, routine.implementation);
  const remarks = [
    ...(await remarksOnTypes(place, routine)),
    ...routine.remarks,
    ...(await remarksOnFloats(place, routine)),
  ];
  if (spec.body.language !== "PL/SQL") return { spec, remarks };
  return { spec: { ...spec, body: { ...spec.body, wraps: await wrappedBy(place, routine) } }, remarks };
}
