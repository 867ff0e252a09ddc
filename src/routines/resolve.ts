/** From a name as a caller writes it to the routines that it may mean. */
import type { CatalogReader } from "../catalog/catalog.js";
import { SCHEMA_OBJECTS } from "../catalog/schema-objects.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { formatName, parseName } from "../values/identifier.js";
import type { Routine } from "./language.js";

/** Every overload of `text`: `routine` or `schema.routine`. */
export async function resolveRoutines(catalog: CatalogReader, currentSchema: string, text: string): Promise<Routine[]> {
  const parts = parseName(text);
  const key = parts.length === 1 ? [currentSchema, ...parts] : parts;
  const found = key.length === 2 ? await catalog.get(SCHEMA_OBJECTS, key) : undefined;
  const name = formatName(...parts);
  if (found?.type === "FUNCTION" || found?.type === "PROCEDURE")
    return [{ schema: found.schema, name, spec: found.spec }];
  const reason = found === undefined ? `routine ${name} does not exist` : `${name} is a ${found.type}, not a routine`;
  throw new ExtgateError(Errors.noSuchObject, reason, {
    remedy: "Check the spelling, or publish it with CREATE FUNCTION or CREATE PROCEDURE through `extgate sql`.",
  });
}
