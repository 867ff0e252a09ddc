/**
 * Makes the record of a type from its specification or its body.
 * Invariant: a stored shape has qualified names, and does not contain or descend from itself.
 */

import { isDeepStrictEqual } from "node:util";
import type { CatalogReader } from "../catalog/catalog.js";
import type { RoutineSpec } from "../catalog/model/routine-spec.js";
import { namesIn, type TypeShape, withNames } from "../catalog/model/type-spec.js";
import { membersOf } from "../catalog/names.js";
import { SCHEMA_OBJECTS, type TypeObject } from "../catalog/schema-objects.js";
import { allTypeObjects, ancestryOf, findType, supertypeOf, typeObjectOf } from "../catalog/types.js";
import { Errors } from "../errors/index.js";
import type { CreateType, TypeContents } from "../sql/ddl/statement.js";
import type { Remark } from "../sql/text/source.js";
import { formatName, parseName } from "../values/identifier.js";
import { isAnchoredOrRef, isOpaque } from "../values/types/sql-type.js";
import { checkMethods } from "./overriding.js";
import { inOrder, isHeader, report, titleOf } from "./packages.js";
import { type PublishTarget, publish, readInScope } from "./publish.js";

/** Throws if other types are made of the type `name`, or descend from it. `how` is the statement that would do. */
export async function checkNoDependents(
  { draft, source }: Omit<PublishTarget, "schema">,
  name: string,
  at: number,
  how: string,
): Promise<void> {
  const dependents = (await allTypeObjects(draft))
    .filter(({ shape }) => shape && namesIn(shape).includes(name))
    .map((type) => formatName(type.schema, type.name));
  if (dependents.length === 0) return;
  const reason = `other types depend on ${name}: ${dependents.slice(0, 10).join(", ")}`;
  throw source.error(at, Errors.typeHasDependents, reason, `Drop them first, or write ${how}.`);
}

async function leadsTo(catalog: CatalogReader, from: string, goal: string): Promise<boolean> {
  const reached = new Set([from]);
  for (const name of reached) {
    const shape = name === goal ? undefined : (await typeObjectOf(catalog, name))?.shape;
    for (const part of shape ? namesIn(shape) : []) reached.add(part);
  }
  return reached.has(goal);
}

async function qualified(
  place: PublishTarget,
  self: string,
  shape: TypeShape,
  { places }: TypeContents,
): Promise<TypeShape> {
  const { draft, source, schema } = place;
  const names = new Map<string, string>();
  for (const written of namesIn(shape).filter((name) => !isAnchoredOrRef(name))) {
    const at = places.get(written) ?? 0;
    const name = written === self ? self : await findType(draft, schema, written);
    if (name === undefined && isOpaque(written)) continue;
    if (name === undefined) {
      const remedy = "Check its spelling, or create it first.";
      throw source.error(at, Errors.undeclaredName, `there is no type ${written}`, remedy);
    }
    if (parseName(name).length > 2) {
      const reason = `${name} belongs to a package, and cannot be part of a SQL type`;
      throw source.error(at, Errors.badAttributeType, reason, "Make it with CREATE TYPE.");
    }
    if (await leadsTo(draft, name, self)) {
      const remedy = "For a tree, give a NOT FINAL type a subtype that holds values of the supertype.";
      throw source.error(at, Errors.typeContainsItself, `${self} would contain itself through ${name}`, remedy);
    }
    names.set(written, name);
  }
  return withNames(shape, names);
}

/** The supertypes of `type`, nearest first. */
async function checkedAncestors({ draft, source }: PublishTarget, type: TypeObject, at: number): Promise<TypeObject[]> {
  const name = supertypeOf(type);
  if (name === undefined || type.shape?.kind !== "object") return [];
  const ancestors = await ancestryOf(draft, name);
  const above = ancestors[0]?.shape;
  if (above?.kind !== "object") {
    throw source.error(at, Errors.badSupertype, `${name} is not a complete object type`, "Define it AS OBJECT first.");
  }
  if (above.final) {
    throw source.error(at, Errors.finalSupertype, `${name} is FINAL, and has no subtypes`, "Declare it NOT FINAL.");
  }
  const inherited = ancestors.flatMap(({ shape }) => (shape?.kind === "object" ? shape.attributes : []));
  const twice = type.shape.attributes.find((own) => inherited.some((other) => other.name === own.name));
  if (twice === undefined) return ancestors;
  const reason = `the attribute ${formatName(twice.name)} is inherited already`;
  throw source.error(at, Errors.repeatedFormal, reason, "Remove or rename it.");
}

async function publishAll(
  place: PublishTarget,
  contents: TypeContents,
): Promise<{ members: RoutineSpec[]; remarks: Remark[] }> {
  const members: RoutineSpec[] = [];
  const remarks = [...contents.remarks];
  for (const method of contents.methods) {
    const published = await publish(place, method);
    members.push({ ...published.spec, authid: contents.authid });
    remarks.push(...published.remarks);
    if (!isHeader(published.spec)) remarks.push({ at: method.at, text: report(published.spec, false) });
  }
  return { members, remarks };
}

export async function putType(
  place: PublishTarget,
  statement: CreateType,
  old: TypeObject | undefined,
  text: string,
): Promise<Remark[]> {
  const { draft, source, schema } = place;
  const { name, at } = statement.name;
  const self = formatName(schema, name);
  const contents = await readInScope(place, statement);
  const shape = contents.shape && (await qualified(place, self, contents.shape, contents));
  const asStored = (value: unknown): unknown => JSON.parse(JSON.stringify(value));
  const isSame = old?.source === text && isDeepStrictEqual(asStored(old.shape ?? null), asStored(shape ?? null));
  if (old?.shape !== undefined && !contents.force && !isSame) {
    await checkNoDependents(place, self, at, `CREATE OR REPLACE TYPE ${formatName(name)} FORCE`);
  }
  const bare: TypeObject = { type: "TYPE", schema, name, source: text, shape, members: [], body: old?.body };
  const ancestors = await checkedAncestors(place, bare, at);
  // Its methods may name it.
  draft.put(SCHEMA_OBJECTS, [schema, name], bare);
  const { members, remarks } = await publishAll(place, contents);
  const type = { ...bare, members };
  await checkMethods(draft, [type, ...ancestors], { source, at, places: contents.methods.map((method) => method.at) });
  draft.put(SCHEMA_OBJECTS, [schema, name], type);
  return inOrder(remarks);
}

export async function putTypeBody(
  place: PublishTarget,
  statement: CreateType,
  header: TypeObject,
  text: string,
): Promise<Remark[]> {
  const { draft, source, schema } = place;
  const contents = await readInScope(place, statement);
  const { members, remarks } = await publishAll(place, { ...contents, authid: header.members[0]?.authid });
  const type = { ...header, body: { source: text, members } };
  for (const [index, { spec, isPrivate }] of membersOf(type).entries()) {
    const isAbstract = header.members[index]?.method?.abstract;
    const at = contents.methods[members.indexOf(spec)]?.at ?? statement.name.at;
    if (isPrivate && spec.method?.role !== "CONSTRUCTOR") {
      const reason = `the specification leaves no ${titleOf(spec)} with these parameters to the body`;
      throw source.error(at, Errors.methodNotDeclared, reason, "Declare it there, with the same parameters.");
    }
    if (isAbstract && !isHeader(spec)) {
      const reason = `${titleOf(spec)} is NOT INSTANTIABLE, and cannot have a body`;
      throw source.error(at, Errors.abstractWithBody, reason, "Remove it from the body.");
    }
    if (!isAbstract && isHeader(spec)) {
      remarks.push({ at, text: `${titleOf(spec)} cannot be called: the body has none with the same parameters` });
    }
  }
  draft.put(SCHEMA_OBJECTS, [schema, header.name], type);
  return inOrder(remarks);
}
