/** From a name as a caller writes it to the routines that it may mean. */
import type { CatalogReader } from "../catalog/catalog.js";
import { brokenSynonym, findNamed, type Named, overloadsOf } from "../catalog/names.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { formatName, parseName } from "../values/identifier.js";
import type { Routine } from "./language.js";

export async function resolveName(catalog: CatalogReader, user: string, parts: readonly string[]): Promise<Named> {
  const named = await findNamed(catalog, user, parts);
  if (named?.object.type === "SYNONYM") throw brokenSynonym(named.object);
  if (named !== undefined) return named;
  throw new ExtgateError(Errors.noSuchObject, `routine ${formatName(...parts)} does not exist`, {
    remedy: "Check the spelling, or publish it with CREATE FUNCTION or CREATE PROCEDURE through `extgate sql`.",
  });
}

/** Every overload of `text` that `user` may see: `[schema.][package.]routine`, or the same through a synonym. */
export async function resolveRoutines(catalog: CatalogReader, user: string, text: string): Promise<Routine[]> {
  const parts = parseName(text);
  const name = formatName(...parts);
  const named = await resolveName(catalog, user, parts);
  const { object, member } = named;
  const { schema } = object;
  const overloads = overloadsOf(named).filter(({ isPrivate }) => !isPrivate || schema === user);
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
  if (overloads.length > 0) return overloads.map(({ spec }) => ({ schema, name, spec }));
  const reason =
    member === undefined
      ? `${name} is a ${object.type}, not a routine`
      : `package ${owner} has no routine ${formatName(member)}`;
  throw new ExtgateError(Errors.noSuchObject, reason, { remedy: `\`extgate describe ${owner}\` lists its routines.` });
}
