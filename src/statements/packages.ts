/**
 * Makes the record of a package from its specification or its body.
 * Invariant: a stored body has been read against the stored specification, or else is marked invalid.
 */

import { runWithPauses } from "../base/steps.js";
import { isCallSpecification, type RoutineSpec, whyNotCallable } from "../catalog/model/routine-spec.js";
import { membersOf } from "../catalog/names.js";
import type { PackageObject } from "../catalog/schema-objects.js";
import { ExtgateError } from "../errors/index.js";
import { parseCreatePackage } from "../sql/ddl/parse.js";
import type { CreatePackage } from "../sql/ddl/statement.js";
import { Cursor } from "../sql/text/cursor.js";
import type { Remark } from "../sql/text/source.js";
import { Source } from "../sql/text/source.js";
import { firstSpan } from "../sql/text/split.js";
import { formatName } from "../values/identifier.js";
import { type PublishTarget, publish, readInScope } from "./publish.js";

export interface Made {
  readonly object: PackageObject;
  readonly remarks: readonly Remark[];
}

/** The members of one part, each with the offset of its name. `header` is the specification, when reading a body. */
async function readPart(
  place: PublishTarget,
  statement: CreatePackage,
  header?: PackageObject,
): Promise<Pick<PackageObject, "declarations"> & { members: Map<RoutineSpec, number>; remarks: Remark[] }> {
  const contents = await readInScope(place, statement, (scope) => {
    if (header !== undefined)
      for (const qualifier of [[], [header.name]]) scope.include(qualifier, header.declarations);
  });
  await place.draft.pause();
  const all = [...(header?.members ?? []), ...contents.members.map(({ spec }) => spec)];
  const isCallable = new Map<string, boolean>();
  for (const spec of all) isCallable.set(spec.name, isCallable.get(spec.name) || isCallSpecification(spec));
  const within = { name: statement.name.name, isCallable };
  const members = new Map<RoutineSpec, number>();
  const remarks = [...contents.remarks];
  for (const member of contents.members) {
    const published = await publish({ ...place, within }, member);
    members.set(published.spec, member.at);
    remarks.push(...published.remarks);
  }
  return { members, declarations: contents.declarations, remarks };
}

export function titleOf({ name, returns }: RoutineSpec): string {
  return `${returns === undefined ? "procedure" : "function"} ${formatName(name)}`;
}

export function report(spec: RoutineSpec, isPrivate: boolean): string {
  const why = whyNotCallable(spec);
  if (why !== undefined) return `${titleOf(spec)} is skipped, because ${why}`;
  return `${titleOf(spec)} is published (${spec.body.language})${isPrivate ? ", for the package's owner only" : ""}`;
}

export function isHeader({ body }: RoutineSpec): boolean {
  return body.language === "NONE" && body.unsupported === undefined;
}

export function inOrder(remarks: Remark[]): Remark[] {
  return remarks.sort((a, b) => a.at - b.at);
}

export async function makeBody(
  place: PublishTarget,
  statement: CreatePackage,
  header: PackageObject,
  source: string,
): Promise<Made> {
  const { members, declarations, remarks } = await readPart(place, statement, header);
  const object = { ...header, body: { source, members: [...members.keys()], shapes: declarations.shapes } };
  await place.draft.pause();
  const joined = membersOf(object);
  await place.draft.pause();
  const hidden = new Set(joined.filter(({ isPrivate }) => isPrivate).map(({ spec }) => spec));
  for (const [spec, at] of members) remarks.push({ at, text: report(spec, hidden.has(spec)) });
  for (const { spec, isPrivate } of joined) {
    if (isPrivate || !isHeader(spec)) continue;
    const text = `${titleOf(spec)} of the specification cannot be called: the body has none with the same parameters`;
    remarks.push({ at: statement.name.at, text });
  }
  return { object, remarks: inOrder(remarks) };
}

/** The stored body `text`, read again as Oracle would recompile it. */
async function keepBody(place: PublishTarget, header: PackageObject, text: string): Promise<PackageObject> {
  const source = new Source(text);
  const span = await runWithPauses(firstSpan(source.text), () => place.draft.pause());
  try {
    if (span?.action !== "CREATE PACKAGE BODY")
      throw new Error(`the stored body of ${header.name} is not a package body`);
    const statement = parseCreatePackage(new Cursor(source, span), "PACKAGE BODY");
    return (await makeBody({ ...place, source }, statement, header, text)).object;
  } catch (error) {
    if (!(error instanceof ExtgateError) || error.position === undefined) throw error;
    return { ...header, body: { source: text, members: [], invalid: `${error.code}: ${error.reason}` } };
  }
}

export async function makeSpecification(
  place: PublishTarget,
  statement: CreatePackage,
  old: PackageObject | undefined,
  source: string,
): Promise<Made> {
  const { members, declarations, remarks } = await readPart(place, statement);
  for (const [spec, at] of members) {
    if (!isHeader(spec)) remarks.push({ at, text: report(spec, false) });
    else if (old?.body === undefined) remarks.push({ at, text: `${titleOf(spec)} is left to the package body` });
  }
  const { name, at } = statement.name;
  const header: PackageObject = {
    type: "PACKAGE",
    schema: place.schema,
    name,
    source,
    members: [...members.keys()],
    declarations,
  };
  if (old?.body === undefined) return { object: header, remarks: inOrder(remarks) };
  const object = await keepBody(place, header, old.body.source);
  const invalid = object.body?.invalid;
  remarks.push({ at, text: `the existing body is ${invalid ? `invalid until it is replaced: ${invalid}` : "kept"}` });
  return { object, remarks: inOrder(remarks) };
}
