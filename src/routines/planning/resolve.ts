/** From a name as a caller writes it to the routines that it may mean. */

import type { CatalogReader } from "../../catalog/catalog.js";
import { brokenSynonym, findNamed, type Named, overloadsOf } from "../../catalog/names.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { formatName, parseName } from "../../values/identifier.js";
import type { Routine } from "../language.js";
import { constructorsOf, methodRoutines, withTypes } from "./typed-routine.js";
import type { View } from "./viewer.js";

export async function resolveName(catalog: CatalogReader, current: string, parts: readonly string[]): Promise<Named> {
  const named = await findNamed(catalog, current, parts);
  if (named?.object.type === "SYNONYM") throw brokenSynonym(named.object);
  if (named !== undefined) return named;
  throw new ExtgateError(Errors.noSuchObject, `routine ${formatName(...parts)} does not exist`, {
    remedy: "Check the spelling, or publish it with CREATE FUNCTION or CREATE PROCEDURE through `extgate sql`.",
  });
}

/** Every overload of `text` in the view: `[schema.][package.]routine`, `[schema.]type[.method]`, or the same through a synonym. */
export async function resolveRoutines(
  catalog: CatalogReader,
  { schema: current, seesPrivate }: View,
  text: string,
): Promise<Routine[]> {
  const parts = parseName(text);
  const name = formatName(...parts);
  const constructors = await constructorsOf(catalog, current, name);
  if (constructors.length > 0) return constructors;
  const named = await resolveName(catalog, current, parts);
  const { object, member } = named;
  const { schema } = object;
  const overloads =
    object.type === "TYPE"
      ? []
      : overloadsOf(named).filter(({ isPrivate }) => !isPrivate || (seesPrivate && schema === current));
  const owner = formatName(schema, object.name);
  const invalid = object.type === "PACKAGE" && member !== undefined ? object.body?.invalid : undefined;
  if (
    invalid !== undefined &&
    (overloads.length === 0 || overloads.some(({ spec }) => spec.body.language === "NONE"))
  ) {
    throw new ExtgateError(Errors.invalidBody, `${name}: the body of ${owner} does not fit its specification`, {
      details: invalid,
      remedy: "Run CREATE OR REPLACE PACKAGE BODY again.",
    });
  }
  const routines = await (object.type === "TYPE"
    ? methodRoutines(catalog, owner, () => name, member)
    : Promise.all(
        overloads.map(({ spec }) => withTypes(catalog, { schema, parent: member && object.name, name, spec })),
      ));
  if (routines.length > 0) return routines;
  const reason =
    member === undefined
      ? `${name} is a ${object.type}, not a routine`
      : `${object.type.toLowerCase()} ${owner} has no routine ${formatName(member)}`;
  throw new ExtgateError(Errors.noSuchObject, reason, { remedy: `\`extgate describe ${owner}\` lists its routines.` });
}
